import type { StoreConnection } from '../contract.ts'
import { append } from './append.ts'
import { commit } from './commit.ts'
import { deadLetterList } from './dead-letters.ts'
import { explain, NoAnswer, within } from './errors.ts'
import { agreeOnFormat } from './format.ts'
import { shardOf } from './keys.ts'
import type { Lanes } from './lanes.ts'
import type { RedisLease } from './lease.ts'
import type { Link } from './link.ts'
import type { RedisPresence } from './presence.ts'
import { scan } from './scan.ts'
import { type Shard, toMap } from './shard.ts'
import { sharedValues } from './shared.ts'

const PING_MS = 1500

export function connect(
  link: Link,
  shards: readonly Shard[],
  lanes: Lanes,
  presence: RedisPresence,
  onClose: () => void,
): StoreConnection {
  const first = shards[0] as Shard
  const shardFor = (mailbox: string): Shard => shards[shardOf(mailbox, shards.length)] as Shard
  const underWay = new Set<Promise<unknown>>()
  let closing: Promise<void> | undefined

  /** For operations of several steps, which closing must not cut short. */
  function track<Result>(start: () => Promise<Result>): Promise<Result> {
    if (closing) return Promise.reject(new Error('The Redis store is closed.'))
    const promise = start()
    const forget = (): boolean => underWay.delete(promise)
    underWay.add(promise)
    promise.then(forget, forget)
    return promise
  }

  return {
    append: (appends) => track(() => append(shards, appends)),

    async forget(mailbox, id) {
      await shardFor(mailbox).run('forget', mailbox, id)
    },

    claim: (lane, limit) =>
      track(() => presence.start()?.then(() => lanes.claim(lane, limit)) ?? lanes.claim(lane, limit)),

    commit(given, change) {
      const lease = given as RedisLease
      const result = commit(shards[lease.shard] as Shard, lease, change)
      const { alarms } = change
      if (!alarms?.size) return result
      const times = [...alarms.values()]
      return result.then((outcome) => {
        if (outcome.status !== 'lost') lanes.noteAlarms(lease, times)
        return outcome
      })
    },

    read: (mailbox, keys) =>
      new Promise((resolve, reject) =>
        shardFor(mailbox).submit<(string | null)[]>({
          name: 'read',
          args: [mailbox, ...keys],
          resolve: (values) => resolve(values.map((value) => value ?? undefined)),
          reject,
        }),
      ),

    outboxLength: (mailbox) => shardFor(mailbox).run('outboxLength', mailbox),

    sweep: () =>
      track(async () => {
        void link.listen()
        presence.renew()
        // The format again, since a Redis that comes back empty has forgotten it.
        await Promise.all([agreeOnFormat(first, shards.length, shards.length), lanes.sweep(), presence.start()])
      }),

    async *mailboxes() {
      for await (const [name] of scan(shards, '[ior]:*', false)) yield name
    },

    async contents(mailbox) {
      const [inbox, outbox, records] = await shardFor(mailbox).run<[string[], string[], string[]]>('contents', mailbox)
      return { inbox, outbox, records: toMap(records) }
    },

    async erase(mailbox) {
      await shardFor(mailbox).run('erase', mailbox)
    },

    async backlog() {
      const counts = await Promise.all(shards.map((shard) => shard.run<number[]>('backlog')))
      const total = (i: number): number => counts.reduce((sum, each) => sum + (each[i] ?? 0), 0)
      return { waiting: total(0), leased: total(1), alarms: total(2) }
    },

    async ping() {
      presence.renew()
      await within(PING_MS, Promise.all(shards.map((shard) => shard.run('ping')))).catch((error) => {
        throw error instanceof NoAnswer ? explain(error, link.endpoint.label) : error
      })
    },

    time: () => first.run('time'),
    presence,
    shared: sharedValues(shards),
    deadLetters: deadLetterList(first),

    close() {
      onClose()
      closing ??= Promise.allSettled(underWay)
        .then(() => {
          lanes.close()
          return Promise.all(shards.map((shard) => shard.close()))
        })
        .then(() => {
          presence.close()
          link.close()
        })
      return closing
    },
  }
}
