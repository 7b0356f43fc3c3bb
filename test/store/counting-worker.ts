// A process that counts each mailbox's entries into a record, and prints each count once it is committed.
import { writeSync } from 'node:fs'
import { systemClock } from '../../src/clock.ts'
import { type Claim, OPEN } from '../../src/store/contract.ts'
import { sqliteStore } from '../../src/store/sqlite/index.ts'

const store = await sqliteStore(process.argv[2])[OPEN]({
  namespace: '1',
  clock: systemClock,
  leaseMs: 20,
  onWork: () => {},
  onWarning: () => {},
})

async function count({ lease, entries, records }: Claim): Promise<void> {
  const total = Number(records?.get('count') ?? 0) + 1
  const { status } = await store.commit(lease, {
    consumed: 1,
    records: new Map([['count', String(total)]]),
    outbox: entries.slice(0, 1),
    pauseOutbox: true,
    release: 'now',
  })
  if (status === 'released') writeSync(1, `${lease.mailbox} ${total}\n`)
}

for (;;) {
  await store.sweep()
  await Promise.all((await store.claim('chat', 3)).claims.map(count))
}
