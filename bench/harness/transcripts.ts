import type { Emulator } from '../../src/tools/testing/emulator/index.ts'

const SILENCE_MS = 30_000
const LONGEST_WAIT_MS = 600_000

interface Expected {
  readonly text: string
  readonly arrived: (() => void) | undefined
}

/** Holds each message of a bot against what its chat expects next. A wrong, missing, repeated or refused one fails. */
export class Transcripts {
  /** How many replies were right. */
  checked = 0
  readonly #chats = new Map<number, Expected[]>()
  readonly #failed = new AbortController()
  readonly #silenceMs: number
  #outstanding = 0
  #complete: (() => void)[] = []

  constructor(emulator: Emulator, silenceMs = SILENCE_MS) {
    this.#silenceMs = silenceMs
    emulator.subscribe((change) => {
      if (change.type === 'message' && change.byBot) this.#check(change.message.chat.id, change.message.text)
      else if (change.type === 'edit' || change.type === 'delete') this.fail(`an unexpected ${change.type}`)
      else if (change.type === 'call' && change.call.outcome === 'refused') {
        this.fail(`${change.call.method} was refused: ${JSON.stringify(change.call.error)}`)
      }
    })
  }

  get outstanding(): number {
    return this.#outstanding
  }

  expect(chatId: number, text: string, arrived?: () => void): void {
    const queue = this.#chats.get(chatId)
    if (queue) queue.push({ text, arrived })
    else this.#chats.set(chatId, [{ text, arrived }])
    this.#outstanding++
  }

  /** Resolves with the time at which the last expected reply came. */
  complete(): Promise<number> {
    return this.watch(
      new Promise((resolve) => {
        if (this.#outstanding === 0) resolve(performance.now())
        else this.#complete.push(() => resolve(performance.now()))
      }),
    )
  }

  /** Waits for `work`, but not past a failure, a long silence or ten minutes. */
  watch<Result>(work: Promise<Result>): Promise<Result> {
    const { signal } = this.#failed
    const giveUpAt = Date.now() + LONGEST_WAIT_MS
    let checked = this.checked
    const timer = setInterval(() => {
      if (this.checked === checked || Date.now() > giveUpAt) this.fail(`no answer in time. ${this.#missing()}`)
      checked = this.checked
    }, this.#silenceMs)
    let failed = (): void => {}
    return new Promise<Result>((resolve, reject) => {
      failed = () => reject(signal.reason)
      if (signal.aborted) failed()
      signal.addEventListener('abort', failed)
      work.then(resolve, reject)
    }).finally(() => {
      clearInterval(timer)
      signal.removeEventListener('abort', failed)
    })
  }

  fail(reason: string): void {
    this.#failed.abort(new Error(reason))
  }

  /** Why the bot is out, if it is. */
  get failure(): Error | undefined {
    return this.#failed.signal.reason
  }

  #missing(): string {
    const [first] = this.#chats
    return first ? `Missing replies: ${this.#outstanding}, such as "${first[1][0]?.text}" in chat ${first[0]}` : ''
  }

  #check(chatId: number, text: string | undefined): void {
    const queue = this.#chats.get(chatId)
    const expected = queue?.shift()
    if (!expected || expected.text !== text) {
      this.fail(
        `wrong transcript: chat ${chatId} got "${text}" and expected ${expected ? `"${expected.text}"` : 'nothing'}`,
      )
      return
    }
    if (queue?.length === 0) this.#chats.delete(chatId)
    this.checked++
    this.#outstanding--
    expected.arrived?.()
    if (this.#outstanding === 0) for (const resolve of this.#complete.splice(0)) resolve()
  }
}
