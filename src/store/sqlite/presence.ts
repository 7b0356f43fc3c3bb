import { type Clock, monotonic } from '../../clock.ts'
import { newHolderId } from '../token.ts'
import type { LockFiles } from './lock-files.ts'

/** The same in all processes of a machine, and not moved by setting its clock. */
const machineTime = (): number => Number(process.hrtime.bigint() / 1_000_000n)

/** One connection's view of who uses the database. Use it under the write lock, so that no one sees a half-made file. */
export interface SqlitePresence {
  /** What this connection's leases are measured in. */
  steadyNow(): number
  /** Lets others see this connection, and returns its id. Undefined if that cannot be done. */
  enter(): string | undefined
  /** Mends what `enter` has set up. */
  renew(): void
  /** The worker's `steadyNow()` if it is there. Undefined if no one can tell. */
  find(id: string): number | 'gone' | undefined
  leave(): void
}

export function filePresence(files: LockFiles): SqlitePresence {
  const id = newHolderId()
  let unlock: (() => void) | undefined
  const leave = (): void => {
    unlock?.()
    unlock = undefined
  }
  const enter = (): string | undefined => {
    if (unlock) return id
    try {
      unlock = files.lock(id)
      files.removeUnlocked()
    } catch {
      // With no lock, its leases just run out.
    }
    return unlock && id
  }
  return {
    steadyNow: machineTime,
    enter,
    renew() {
      if (!unlock || files.exists(id)) return
      leave()
      enter()
    },
    find(other) {
      const locked = (unlock && other === id) || files.isLocked(other)
      if (locked === undefined) return undefined
      return locked ? machineTime() : 'gone'
    },
    leave,
  }
}

/** A database in memory has all its workers in this process. Each one's clock, which may be a test's, times its own leases. */
export function memoryPresence(workers: Map<string, () => number>, clock: Clock): SqlitePresence {
  const id = newHolderId()
  const steadyNow = (): number => monotonic(clock)
  return {
    steadyNow,
    enter() {
      workers.set(id, steadyNow)
      return id
    },
    renew() {},
    find: (other) => workers.get(other)?.() ?? 'gone',
    leave: () => void workers.delete(id),
  }
}
