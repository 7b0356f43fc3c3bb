// /sum as a Telegraf wizard, whose session is one Redis key for each chat.
import { sequentialize } from '@grammyjs/runner'
import { Redis } from 'ioredis'
import { Scenes, session, Telegraf } from 'telegraf'
import { apiRoot, chatKey, isNumber, redisUrl, token } from './shared.ts'

interface Sum extends Scenes.WizardSessionData {
  total: number
}
type Context = Scenes.WizardContext<Sum>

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
bot.use(new Scenes.Stage<Context>([sum]).middleware())
bot.command('sum', (ctx) => ctx.scene.enter('sum'))
bot.on('message', (ctx) => ctx.reply('Unknown input.'))

await bot.launch()
