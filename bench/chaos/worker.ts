import { once } from 'node:events'
import { setTimeout as pause } from 'node:timers/promises'
import { createBot } from 'statechat'
import { redisStore } from 'statechat/redis'
import { ledger } from './ledger.ts'

const TURN_MS = 25

const { env } = process
const bot = createBot({ token: env.BOT_TOKEN, apiRoot: env.TELEGRAM_API_ROOT, store: redisStore(env.REDIS_URL ?? '') })

// As a call to a database would, this gives a fault the time to fall inside a turn.
bot.use(async (_ctx, next) => {
  await pause(TURN_MS)
  await next()
})
bot.command('open', ledger)

// A spare waits here, loaded, until it is needed.
await once(process.stdin, 'data')
await bot.start()
