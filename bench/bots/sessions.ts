// /sum and /register as grammY's guide to high load has them: the runner, and sequentialize by the session's key.
import { sequentialize } from '@grammyjs/runner'
import { RedisAdapter } from '@grammyjs/storage-redis'
import { Bot, type Context, type SessionFlavor, session } from 'grammy'
import { Redis } from 'ioredis'
import {
  chatKey,
  clientOptions,
  isAge,
  isNumber,
  NOT_AN_AGE,
  PLANS,
  planButtons,
  redisUrl,
  registered,
  token,
} from './shared.ts'
import { start } from './start-grammy.ts'

interface Session {
  total?: number
  form?: { name?: string; age?: number }
}

function fillIn(ctx: Context, form: NonNullable<Session['form']>, text: string): Promise<unknown> {
  if (form.name === undefined) {
    form.name = text
    return ctx.reply('Age?')
  }
  if (form.age === undefined && !isAge(text)) return ctx.reply(NOT_AN_AGE)
  form.age ??= Number(text)
  return ctx.reply('Plan?', planButtons)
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
bot.command('register', (ctx) => {
  ctx.session = { form: {} }
  return ctx.reply('Name?')
})
bot.on('message:text', (ctx) => {
  const { form } = ctx.session
  if (form) return fillIn(ctx, form, ctx.message.text)
  if (ctx.session.total === undefined) return ctx.reply('Unknown input.')
  if (!isNumber(ctx.message.text)) return ctx.reply('Not a number.')
  ctx.session.total += Number(ctx.message.text)
  return ctx.reply(`Total: ${ctx.session.total}`)
})
bot.callbackQuery(PLANS, (ctx) => {
  const { name, age } = ctx.session.form ?? {}
  if (name === undefined || age === undefined) return ctx.answerCallbackQuery()
  ctx.session = {}
  return Promise.all([ctx.answerCallbackQuery(), ctx.reply(...registered(name, age, ctx.callbackQuery.data))])
})

await start(bot)
