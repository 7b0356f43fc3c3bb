import { once } from 'node:events'
import { writeSync } from 'node:fs'
import { setTimeout as pause } from 'node:timers/promises'
import { createBot, send, stored } from 'statechat'
import { redisStore } from 'statechat/redis'
import { z } from 'zod'
import { BLOCK_MS, BLOCKING } from './havoc.ts'
import { ledger, total } from './ledger.ts'
import { addShop } from './shop.ts'
import { LOG } from './visitors.ts'

const TURN_MS = 25
const HOLD_MS = 150
const MOST_SKEW_MS = 60_000
const CLOCK_STEP_EVERY_MS = 5000

// Its wall clock is wrong, and keeps leaping.
const trueNow = Date.now
const drawSkew = (): number => Math.round((2 * Math.random() - 1) * MOST_SKEW_MS)
let skewMs = drawSkew()
Date.now = () => trueNow() + skewMs
setInterval(() => {
  skewMs = drawSkew()
}, CLOCK_STEP_EVERY_MS)

const { env } = process
const bot = createBot({ token: env.BOT_TOKEN, apiRoot: env.TELEGRAM_API_ROOT, store: redisStore(env.REDIS_URL ?? '') })
const ticks = stored.bot('ticks', z.number().default(0))

// As a call to a database would, this gives a fault the time to fall inside a turn.
bot.use(async (_ctx, next) => {
  await pause(TURN_MS)
  await next()
})
bot.command('open', ledger)
addShop(bot)
bot.command('total', async (ctx) => `Total: ${await total.get(ctx, { lock: true })}`)
bot.command('hold', async (ctx) => {
  await total.get(ctx, { lock: true })
  await pause(HOLD_MS)
})
bot.command('spam', ({ msg: { chat, message_id }, args }) => [
  send.call('forwardMessage', { from_chat_id: chat.id, message_id }, { to: LOG }),
  send.delete(message_id),
  `Removed ${args}`,
])
bot.command('block', ({ args }) => {
  writeSync(1, `${BLOCKING}\n`)
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BLOCK_MS)
  return `Blocked ${args}`
})
bot.schedule('tick', { every: '1s' }, async (ctx) => {
  await total.get(ctx, { lock: true })
  return send.text(`Tick ${await ticks.update(ctx, (count) => count + 1)}`, { to: LOG })
})

// A spare waits here, loaded, until it is needed.
await once(process.stdin, 'data')
await bot.start()
