import { Changes } from './changes.ts'
import type { ChatSession } from './chat-session.ts'
import { handleEntry } from './entries.ts'
import { digest } from './format.ts'
import { RECORD } from './names.ts'

/** How often a retry of an entry may end with its worker dead, and how often with it silent past the time limit. */
const MAX_RETRIES = 3
/** A slow suspect lets the next one in after this long, except on its last try. */
const ISOLATION_MS = 2000
const REMEMBER_MS = 7 * 86_400_000

/** Stored before each retry. */
interface Retries {
  readonly entry: string
  /** Those that ended in a death, and the one under way. */
  readonly count: number
  readonly hangs?: number
  /** Set while no retry is under way. */
  readonly paused?: true
}

/**
 * Handles an entry from a mailbox that its last worker lost. After a death, suspects run one at a time from their
 * second retry on, so that the chats that merely shared a worker with the culprit are cleared. After a silence, the
 * entry may be one that blocks the event loop, so it gets a lease that lasts for its whole time limit.
 */
export async function retryRecovered(session: ChatSession, text: string, holderSilent: boolean): Promise<void> {
  const { box, kernel, scope } = session
  const entry = digest(text, 12)
  const stored = (await box.read<Retries>(RECORD.crashes))?.value
  const before = stored?.entry === entry ? stored : { entry, count: 0 }
  const hung = holderSilent && before.count > 0 && !before.paused ? 1 : 0
  const [deaths, hangs] = [before.count - hung, (before.hangs ?? 0) + hung]
  const note = (value: Retries): void =>
    box.apply(new Changes().put(RECORD.crashes, { value, due: kernel.clock.now() + REMEMBER_MS }))
  const crash = crashOf(deaths, hangs)
  // Even failing it has cost a worker.
  if (crash && Math.max(deaths, hangs) > MAX_RETRIES + 1) {
    session.deadLetter({ kind: 'crash', entry: text, error: crash })
    return box.apply(new Changes().remove(RECORD.crashes))
  }
  let isolated = deaths > 0
  const letNextIn = (): void => {
    if (isolated) kernel.quarantine.giveBack()
    isolated = false
  }
  if (isolated) await scope.waitFor(Promise.resolve(kernel.quarantine.take()))
  const isLast = deaths === MAX_RETRIES - 1
  const cancel = isLast ? undefined : kernel.clock.after(ISOLATION_MS, letNextIn)
  try {
    note({ entry, count: deaths + 1, hangs })
    // A store that cannot tell silence from death reports deaths.
    if (holderSilent || hangs > 0 || isLast) box.extendLease(kernel.limits.turnTime)
    await box.flush()
    session.crash = crash
    if (box.held) await handleEntry(session, text)
  } finally {
    session.crash = undefined
    cancel?.()
    box.extendLease(undefined)
    if (box.inbox.includes(text) && deaths + hangs > 0) note({ entry, count: deaths, hangs, paused: true })
    else box.apply(new Changes().remove(RECORD.crashes))
    // The next suspect may be the culprit, and must not take this one's result down with it.
    await box.flush()
    letNextIn()
  }
}

function crashOf(deaths: number, hangs: number): Error | undefined {
  if (deaths >= MAX_RETRIES) return new Error(`The worker died ${deaths + 1} times while it handled this entry.`)
  if (hangs < MAX_RETRIES) return undefined
  return new Error(
    `The worker fell silent ${hangs + 1} times while it handled this entry. Look for code that blocks the event loop for longer than "limits.turnTime".`,
  )
}
