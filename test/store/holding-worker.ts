// A process that takes the polling lease and every chat. It keeps the chat 'long' for an hour, and lets the others run out.
import { systemClock } from '../../src/clock.ts'
import { OPEN } from '../../src/store/contract.ts'
import { redisStore } from '../../src/store/redis/index.ts'
import { sqliteStore } from '../../src/store/sqlite/index.ts'
import { PollingLease } from '../../src/telegram/intake/polling-lease.ts'

// As in a container, its pid is also that of a process that outlives it.
Object.defineProperty(process, 'pid', { value: process.ppid })

const [place = '', namespace = ''] = process.argv.slice(2)
const store = await (place.startsWith('redis:') ? redisStore(place) : sqliteStore(place))[OPEN]({
  namespace,
  clock: systemClock,
  leaseMs: 50,
  onWork: () => {},
  onWarning: () => {},
})
for (const { lease } of (await store.claim('chat', 10)).claims) {
  if (lease.mailbox === 'long') await store.commit(lease, { leaseMs: 3_600_000 })
}
const polling = new PollingLease(store.shared, store.presence)
await polling.hold()
setInterval(() => {}, 1000)
console.log('holding')
