import { sqliteStore } from 'statechat'
import { createReferenceBot } from './reference/bot.ts'

const { env } = process
const concurrency = env.CONCURRENCY ? Number(env.CONCURRENCY) : undefined

const bot = createReferenceBot({
  token: env.BOT_TOKEN,
  apiRoot: env.TELEGRAM_API_ROOT || undefined,
  store: env.REDIS_URL
    ? (await import('statechat/redis')).redisStore(env.REDIS_URL)
    : sqliteStore(env.DATA_FILE || undefined),
  concurrency: { turns: concurrency, tasks: concurrency },
  webhook: env.WEBHOOK_URL
    ? { url: env.WEBHOOK_URL, port: Number(env.WEBHOOK_PORT), secret: env.WEBHOOK_SECRET }
    : undefined,
  plugins: env.OPS_PORT ? [(await import('statechat/metrics')).metrics({ port: Number(env.OPS_PORT) })] : [],
  log: env.LOG_LEVEL || undefined,
})

await bot.start()
