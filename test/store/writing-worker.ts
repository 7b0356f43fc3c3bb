// A process that keeps appending, and prints each entry's number once it is stored.
import { writeSync } from 'node:fs'
import { setTimeout as pause } from 'node:timers/promises'
import { systemClock } from '../../src/clock.ts'
import { OPEN } from '../../src/store/contract.ts'
import { sqliteStore } from '../../src/store/sqlite/index.ts'

const [path, mailbox = ''] = process.argv.slice(2)
const store = await sqliteStore(path)[OPEN]({
  namespace: '1',
  clock: systemClock,
  leaseMs: 1000,
  onWork: () => {},
  onWarning: () => {},
})

for (let count = 0; ; count++) {
  await store.append([
    { mailbox, entry: String(count) },
    { mailbox: 'filler', entry: 'x'.repeat(200_000) },
  ])
  writeSync(1, `${count}\n`)
  // Lets the other processes have the lock.
  await pause(1)
}
