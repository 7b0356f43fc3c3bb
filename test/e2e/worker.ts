import { once } from 'node:events'
import { setTimeout as pause } from 'node:timers/promises'
import { Cluster, Redis } from 'ioredis'
import { type BotOptions, reply, type Store, sqliteStore, type Task, task } from 'statechat'
import { redisStore } from 'statechat/redis'
import { setup } from 'xstate'
import { createReferenceBot } from '../../examples/reference/bot.ts'

const { env } = process
const name = env.NAME ?? 'worker'
const limit = env.CONCURRENCY ? Number(env.CONCURRENCY) : undefined

function store(): Store {
  if (env.CLUSTER) return redisStore(new Cluster(JSON.parse(env.CLUSTER), { lazyConnect: true }))
  if (env.SENTINEL) return redisStore(new Redis({ ...JSON.parse(env.SENTINEL), lazyConnect: true }))
  return env.REDIS_URL ? redisStore(env.REDIS_URL) : sqliteStore(env.DATA_FILE)
}

/** With STALL, the work goes on only once the process has been frozen and thawed. */
async function stall(what: string): Promise<void> {
  if (!env.STALL) return
  console.log(`${what} stalls`)
  await once(process, 'SIGCONT')
}

const flowOf = (id: string, work: Task<void>) =>
  setup({ actors: { work } }).createMachine({
    id,
    initial: 'working',
    states: { working: { invoke: { src: 'work', onDone: 'done' } }, done: { type: 'final', entry: reply('Done.') } },
  })

const errand = task(async ({ api, address }) => {
  await stall('The task')
  await api.sendMessage(address.chatId, `Errand by ${name}`)
})

const watch = task(async ({ signal }) => {
  console.log('The task has started')
  await once(signal, 'abort')
  console.log('The task was aborted')
})

const bot = createReferenceBot({
  token: env.BOT_TOKEN,
  apiRoot: env.TELEGRAM_API_ROOT,
  store: store(),
  role: env.ROLE as BotOptions['role'],
  concurrency: { turns: limit, sends: limit },
})
bot.use(async ({ msg }, next) => {
  if (msg?.text === '7') await stall('The turn')
  await next()
})
bot.command('who', () => name)
bot.command('errand', flowOf('errand', errand))
bot.command('watch', flowOf('watch', watch))
bot.command('direct', async (ctx) => {
  await stall('The handler')
  await ctx.reply(`Direct from ${name}`)
})
bot.command('slow', () => pause(300, 'At last.'))
bot.command('poison', () => void process.kill(process.pid, 'SIGKILL'))
await bot.start()
