import { type Bot, type BotOptions, createBot, is, send } from 'statechat'
import { z } from 'zod'
import { quiz } from './quiz.ts'
import { register } from './register.ts'
import { sum } from './sum.ts'
import { support } from './support.ts'
import { vote } from './vote.ts'
import { work } from './work.ts'

const between = (min: number, max: number): z.ZodTuple<[z.ZodCoercedNumber], null> =>
  z.tuple([z.coerce.number().min(min).max(max)])

export function createReferenceBot(options: BotOptions<undefined>): Bot<undefined> {
  const bot = createBot(options)

  bot.command('sum', { description: 'Add up numbers' }, sum)
  bot.command('register', { description: 'Register' }, register)
  bot.command('quiz', { description: 'Answer three questions' }, quiz)
  bot.command('support', { description: 'File a ticket' }, support)
  bot.command('vote', { description: 'Count +1s in this chat' }, vote)
  bot.command('work', { description: 'Work for some milliseconds', args: between(0, 86_400_000) }, work)

  bot.command(
    'remind',
    { description: 'Remind me in some seconds', args: between(0, 31_536_000) },
    ({ args: [seconds] }) => ['Noted.', send.text('Reminder.', { delay: seconds * 1000 })],
  )
  bot.command('repeat', { description: 'Send this many x', args: between(1, 100_000) }, ({ args: [count] }) =>
    'x'.repeat(count),
  )
  bot.command('boom', { description: 'Throw an error' }, () => {
    throw new Error('Boom')
  })

  bot.fallback(['command', 'text'], { when: is.chat('private') }, () => 'Unknown input.')
  bot.onError(() => 'Something went wrong.')
  return bot
}
