// /sum and /register as Telegraf wizards, whose session is one Redis key for each chat.
import { sequentialize } from '@grammyjs/runner'
import { Redis } from 'ioredis'
import { Composer, Scenes, session, Telegraf } from 'telegraf'
import { serve } from './serve.ts'
import {
  apiRoot,
  chatKey,
  isAge,
  isNumber,
  NOT_AN_AGE,
  PLANS,
  planButtons,
  redisUrl,
  registered,
  token,
  webhook,
} from './shared.ts'

interface Answers extends Scenes.WizardSessionData {
  total: number
  name: string
  age: number
}
type Context = Scenes.WizardContext<Answers>

const sum = new Scenes.WizardScene<Context>(
  'sum',
  (ctx) => {
    ctx.scene.session.total = 0
    ctx.wizard.next()
    return ctx.reply('Send numbers.')
  },
  (ctx) => {
    if (ctx.text === undefined || !isNumber(ctx.text)) return ctx.reply('Not a number.')
    ctx.scene.session.total += Number(ctx.text)
    return ctx.reply(`Total: ${ctx.scene.session.total}`)
  },
)
sum.command('done', async (ctx) => {
  await ctx.reply(`Sum: ${ctx.scene.session.total}`)
  await ctx.scene.leave()
})

const register = new Scenes.WizardScene<Context>(
  'register',
  (ctx) => {
    ctx.wizard.next()
    return ctx.reply('Name?')
  },
  (ctx) => {
    if (ctx.text === undefined) return ctx.reply('Name?')
    ctx.scene.session.name = ctx.text
    ctx.wizard.next()
    return ctx.reply('Age?')
  },
  (ctx) => {
    if (ctx.text === undefined || !isAge(ctx.text)) return ctx.reply(NOT_AN_AGE)
    ctx.scene.session.age = Number(ctx.text)
    ctx.wizard.next()
    return ctx.reply('Plan?', planButtons)
  },
  new Composer<Context>().action(PLANS, async (ctx) => {
    const { name, age } = ctx.scene.session
    await Promise.all([ctx.answerCbQuery(), ctx.reply(...registered(name, age, ctx.match[0]))])
    await ctx.scene.leave()
  }),
)

const redis = new Redis(redisUrl())
const store = {
  get: async (key: string): Promise<Context['session'] | undefined> =>
    JSON.parse((await redis.get(key)) ?? 'null') ?? undefined,
  set: (key: string, value: Context['session']): Promise<unknown> => redis.set(key, JSON.stringify(value)),
  delete: (key: string): Promise<unknown> => redis.del(key),
}

const bot = new Telegraf<Context>(token, { telegram: { apiRoot } })
// Telegraf runs a poll's updates all at once, and has nothing of its own to keep two of one chat in order.
bot.use(sequentialize<Context>(chatKey))
bot.use(session({ store }))
bot.use(new Scenes.Stage<Context>([sum, register]).middleware())
bot.command('sum', (ctx) => ctx.scene.enter('sum'))
bot.command('register', (ctx) => ctx.scene.enter('register'))
bot.on('message', (ctx) => ctx.reply('Unknown input.'))

if (webhook) {
  const listener = bot.webhookCallback(new URL(webhook.url).pathname, { secretToken: webhook.secret })
  await serve(webhook, listener, bot.telegram)
} else await bot.launch()
