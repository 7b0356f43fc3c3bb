import { sleep } from '../clock.ts'
import type { Kernel } from './kernel.ts'
import { taskMailbox } from './names.ts'

/** Work on a host that may freeze between requests: mailboxes are claimed only while some request is waiting. */
export class ShortLivedRunner {
  readonly #kernel: Kernel
  #waiting = 0

  constructor(kernel: Kernel) {
    this.#kernel = kernel
  }

  /** Resolves when the mailbox and its tasks, or with none given all mailboxes, have no more work, or after `limitMs`. */
  async workOff(mailbox: string | undefined, limitMs: number): Promise<void> {
    const { supervisor, clock } = this.#kernel
    const finished = new AbortController()
    const timeUp = sleep(clock, limitMs, finished.signal).then(() => finished.abort())
    const wait = async (concerns: (name: string) => boolean): Promise<boolean> => {
      await supervisor.claimed()
      const sessions = [...supervisor.sessions].filter(([name]) => concerns(name))
      await Promise.race([timeUp, Promise.all(sessions.map(([, session]) => session.done))])
      return sessions.length > 0 && !finished.signal.aborted
    }
    const ours = (name: string): boolean =>
      mailbox === undefined || name === mailbox || name.startsWith(taskMailbox(`${mailbox}:`))
    this.#waiting++
    await this.#kernel.sweep()
    // The last request also sees to whatever else was claimed, or the host would freeze with it in hand.
    do supervisor.start()
    while (await wait((name) => this.#waiting === 1 || ours(name)))
    if (--this.#waiting === 0) supervisor.stopClaiming()
    finished.abort()
  }
}
