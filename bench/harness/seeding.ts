import { systemClock } from '../../src/clock.ts'
import { alarmOf } from '../../src/engine/format.ts'
import { senderKey } from '../../src/kernel/names.ts'
import { type Commit, type Lease, OPEN, type StoreConnection } from '../../src/store/contract.ts'
import { redisStore } from '../../src/store/redis/index.ts'
import { until } from '../../test/support/redis-server.ts'
import type { Stage } from './stage.ts'

const BATCH = 500
const FIRST_SEEDED_UPDATE = 700_000_000

export type Records = ReadonlyMap<string, string>

/** Chat ids of ten digits, scattered as real ones are, and apart from those of `stage.user()`. */
export const seededId = (index: number): number => 5_000_000_000 + ((index * 1_000_003) % 2_000_000_000)

async function withStore<Result>(stage: Stage, work: (store: StoreConnection) => Promise<Result>): Promise<Result> {
  const store = await redisStore(stage.redis.url)[OPEN]({
    namespace: String(stage.emulator.botInfo.id),
    // For the seeder no alarm is ever due, so that its claims fire none.
    clock: { now: () => 0, after: (ms, callback) => systemClock.after(ms, callback) },
    leaseMs: 60_000,
    onWork: () => {},
    onWarning: () => {},
  })
  return work(store).finally(() => store.close())
}

/** What the running bot has stored for a chat. */
export async function recordsOf(stage: Stage, chatId: number): Promise<Records> {
  const { records } = await withStore(stage, (store) => store.contents(String(chatId)))
  if (records.size === 0) throw new Error(`The bot has stored nothing for chat ${chatId}, so there is nothing to copy.`)
  if ([...records].flat().some((text) => text.includes(String(chatId)))) {
    throw new Error(`A record of chat ${chatId} names that chat, so a copy would not be what the runtime writes.`)
  }
  return records
}

/** The commit that stores these records, with the alarms that the runtime would set for them. */
export function commitOf(records: Records): Required<Pick<Commit, 'records' | 'alarms'>> {
  const alarms = new Map<string, number>()
  for (const [key, record] of records) {
    const due = alarmOf(key, record)
    if (due !== undefined) alarms.set(key, due)
  }
  return { records, alarms }
}

/**
 * Writes `commit` to `count` chats through the store contract, as if each had sent `updates` updates, whose ids the
 * store remembers.
 */
export async function seedChats(stage: Stage, count: number, updates: number, commit: Commit): Promise<void> {
  const seed = async (store: StoreConnection): Promise<void> => {
    for (let first = 0; first < count; first += BATCH) {
      const chats = Math.min(BATCH, count - first)
      const appends = Array.from({ length: chats * updates }, (_, index) => ({
        mailbox: String(seededId(first + (index % chats))),
        entry: 'seed',
        id: FIRST_SEEDED_UPDATE + first * updates + index,
      }))
      await store.append(appends)
      const leases = await claimAll(store, chats)
      await Promise.all(leases.map((lease) => store.commit(lease, { ...commit, consumed: updates, release: 'now' })))
    }
  }
  await atRest(stage)
  await stage.bot.suspendedDuring(() => withStore(stage, seed))
}

/** Gives `count` more members of a group this conversation. */
export async function seedMembers(stage: Stage, chatId: number, count: number, conversation: string): Promise<void> {
  const seed = async (store: StoreConnection): Promise<void> => {
    await store.append([{ mailbox: String(chatId), entry: 'seed', id: 'seed' }])
    const [lease] = (await claimAll(store, 1)) as [Lease]
    for (let first = 0; first < count; first += BATCH) {
      const keys = Array.from({ length: Math.min(BATCH, count - first) }, (_, index) =>
        senderKey({ chatId, userId: seededId(first + index) }),
      )
      await store.commit(lease, commitOf(new Map(keys.map((key) => [key, conversation]))))
    }
    await store.commit(lease, { consumed: 1, release: 'now' })
  }
  await atRest(stage)
  await stage.bot.suspendedDuring(() => withStore(stage, seed))
}

async function claimAll(store: StoreConnection, count: number): Promise<Lease[]> {
  const leases: Lease[] = []
  while (leases.length < count) {
    const { claims } = await store.claim('chat', count - leases.length)
    if (claims.length === 0 || claims.some(({ entries }) => entries[0] !== 'seed')) {
      throw new Error('The bot still had work when seeding began.')
    }
    leases.push(...claims.map(({ lease }) => lease))
  }
  return leases
}

/** Waits until the bot holds no chat and none waits for it, and returns how many timers are set. */
export function atRest(stage: Stage): Promise<number> {
  return withStore(stage, async (store) => {
    const { alarms } = await until('the bot has no work', async () => {
      const backlog = await store.backlog()
      return backlog.waiting + backlog.leased === 0 && backlog
    })
    return alarms
  })
}
