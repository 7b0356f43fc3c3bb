// /sum as grammY's guide to high load has it: the runner, and sequentialize by the session's key.
import { run, sequentialize } from '@grammyjs/runner'
import { RedisAdapter } from '@grammyjs/storage-redis'
import { Bot, type Context, type SessionFlavor, session } from 'grammy'
import { Redis } from 'ioredis'
import { chatKey, clientOptions, isNumber, redisUrl, token } from './shared.ts'

interface Session {
  total?: number
}

const bot = new Bot<Context & SessionFlavor<Session>>(token, { client: await clientOptions() })
const storage = new RedisAdapter<Session>({ instance: new Redis(redisUrl()) })

bot.use(sequentialize(chatKey))
bot.use(session({ initial: (): Session => ({}), getSessionKey: chatKey, storage }))
bot.command('sum', (ctx) => {
  ctx.session.total = 0
  return ctx.reply('Send numbers.')
})
bot.command('done', (ctx) => {
  const { total } = ctx.session
  ctx.session = {}
  return ctx.reply(total === undefined ? 'Unknown input.' : `Sum: ${total}`)
})
bot.on('message:text', (ctx) => {
  if (ctx.session.total === undefined) return ctx.reply('Unknown input.')
  if (!isNumber(ctx.message.text)) return ctx.reply('Not a number.')
  ctx.session.total += Number(ctx.message.text)
  return ctx.reply(`Total: ${ctx.session.total}`)
})

run(bot)
