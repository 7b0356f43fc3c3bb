// Measures a store by itself, used as the runtime uses it: npx tsx bench/store.ts sqlite|redis [waiting]
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { systemClock } from '../src/clock.ts'
import { type Claim, type Commit, OPEN } from '../src/store/contract.ts'
import { redisStore } from '../src/store/redis/index.ts'
import { sqliteStore } from '../src/store/sqlite/index.ts'
import { startRedis } from '../test/support/redis.ts'
import { info } from '../test/support/redis-server.ts'

const WAITING = Number(process.argv[3] ?? 100_000)
const UPDATES = 20_000
const [ENTRY, RECORD, REPLY] = ['e'.repeat(300), 'r'.repeat(170), 'o'.repeat(80)]

const folder = mkdtempSync(join(tmpdir(), 'statechat-measure-'))
const redis = process.argv[2] === 'redis' ? await startRedis() : undefined
const store = await (redis ? redisStore(redis.url) : sqliteStore(join(folder, 'bot.sqlite')))[OPEN]({
  namespace: '1234567890',
  clock: systemClock,
  leaseMs: 6000,
  onWork: () => {},
  onWarning: () => {},
})
const serverFigure = async (field: string): Promise<number> => (redis ? Number(await info(redis, field)) : Number.NaN)
const serverCpu = async (): Promise<number> =>
  (await serverFigure('used_cpu_user')) + (await serverFigure('used_cpu_sys'))
let updateId = 700_000_000

async function serve({ lease, entries }: Claim, more: Commit): Promise<void> {
  const records = new Map([['s', RECORD]])
  await store.commit(lease, { consumed: entries.length, records, outbox: [REPLY], readInboxFrom: 0, ...more })
  await store.commit(lease, { sent: 1, readInboxFrom: 0, release: 'if-idle' })
}

/** Gives 100 chats `each` updates, and then serves them. */
async function round(firstChat: number, each = 1, more: Commit = {}, chats = 100): Promise<void> {
  const update = (_: unknown, i: number) => ({ mailbox: String(firstChat + (i % chats)), entry: ENTRY, id: updateId++ })
  await store.append(Array.from({ length: chats * each }, update))
  await Promise.all((await store.claim('chat', chats)).claims.map((claim) => serve(claim, more)))
}

async function throughput(label: string): Promise<void> {
  const [commands, cpu] = [await serverFigure('total_commands_processed'), await serverCpu()]
  const [started, ownCpu] = [performance.now(), process.cpuUsage()]
  for (let done = 0; done < UPDATES; done += 100) await round(1e9 + (done % 2000))
  const { user, system } = process.cpuUsage(ownCpu)
  console.log(label, {
    updatesPerSecond: Math.round((UPDATES / (performance.now() - started)) * 1000),
    ownMicroseconds: Math.round((user + system) / UPDATES),
    redisMicroseconds: Math.round((((await serverCpu()) - cpu) * 1e6) / UPDATES),
    redisCommands: ((await serverFigure('total_commands_processed')) - commands) / UPDATES,
  })
}

await throughput('warming up')
await throughput('empty store')

const times: number[] = []
for (let i = 0; i < 501; i++) {
  const started = performance.now()
  await round(1e9, 1, {}, 1)
  times.push(performance.now() - started)
}
console.log('one update alone, median ms', times.sort((a, b) => a - b)[250]?.toFixed(2))

const memory = await serverFigure('used_memory')
const alarms = new Map([['s', Date.now() + 86_400_000]])
for (let chat = 0; chat < WAITING; chat += 100) await round(5e9 + chat, 3, { alarms })
console.log('bytes in Redis for each waiting conversation', ((await serverFigure('used_memory')) - memory) / WAITING)
await throughput(`beside ${WAITING} waiting conversations`)

await store.close()
await redis?.stop()
rmSync(folder, { recursive: true })
