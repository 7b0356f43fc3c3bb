import { once } from 'node:events'
import { createInterface } from 'node:readline'
import type { Readable, Writable } from 'node:stream'
import { type Clock, systemClock } from '../../../clock.ts'
import { Failure } from '../failure.ts'
import { oneLine, printable } from './printable.ts'

export interface Streams {
  readonly stdin: Readable & { readonly isTTY?: boolean }
  readonly stdout: Writable & { readonly isTTY?: boolean }
  readonly stderr: Writable & { readonly isTTY?: boolean }
}

export const CLEAR_LINE = '\r\x1b[K'

const QUIET_MS = 500
const PROGRESS_GAP_MS = { terminal: 100, log: 5000 }

/** The one way out for a command's words. Results go to standard output, all else to standard error, and all is made printable. */
export class Terminal {
  readonly #streams: Streams
  readonly #clock: Clock
  #showsProgress = false

  constructor(streams: Streams, clock = systemClock) {
    this.#streams = streams
    this.#clock = clock
  }

  print(text: string): void {
    this.#write(this.#streams.stdout, text)
  }

  note(text: string): void {
    this.#write(this.#streams.stderr, text)
  }

  /** Resolves once a slow reader has caught up. */
  async drained(): Promise<void> {
    if (this.#streams.stdout.writableNeedDrain) await once(this.#streams.stdout, 'drain')
  }

  /** Gives a function to call as work gets done. Work that is over quickly shows nothing. */
  progress(label: string): (done: number, total?: number) => void {
    const { stderr } = this.#streams
    let dueAt = this.#clock.now() + QUIET_MS
    return (done, total) => {
      const now = this.#clock.now()
      if (now < dueAt) return
      dueAt = now + PROGRESS_GAP_MS[stderr.isTTY ? 'terminal' : 'log']
      const line = `${oneLine(label)}: ${done.toLocaleString('en')}${total ? ` of ${total.toLocaleString('en')}` : ''}`
      stderr.write(stderr.isTTY ? CLEAR_LINE + line : `${line}\n`)
      this.#showsProgress = stderr.isTTY === true
    }
  }

  /** Passes the items on, and shows how many there have been. */
  async *counting<Item>(label: string, items: AsyncIterable<Item>): AsyncIterable<Item> {
    const advance = this.progress(label)
    let count = 0
    for await (const item of items) {
      advance(++count)
      yield item
    }
  }

  /** For work that cannot count its steps: shows the seconds that it has taken. */
  async during<Result>(label: string, work: Promise<Result>): Promise<Result> {
    const advance = this.progress(`${label}, seconds`)
    const startedAt = this.#clock.now()
    const tick = (): void => {
      advance(Math.round((this.#clock.now() - startedAt) / 1000))
      cancel = this.#clock.after(1000, tick)
    }
    let cancel = this.#clock.after(1000, tick)
    try {
      return await work
    } finally {
      cancel()
    }
  }

  /** Throws unless the operator agrees. With no terminal to ask at, only `--yes` does. */
  async confirm(question: string, { yes = false }: { readonly yes?: boolean }): Promise<void> {
    const { stdin, stderr } = this.#streams
    if (yes) return
    if (!stdin.isTTY) throw new Failure('usage', `${question} There is no terminal to ask at, so add --yes.`)
    this.#clearProgress()
    stderr.write(`${oneLine(question)} [y/N] `)
    const lines = createInterface({ input: stdin })
    const { value: answer = '' } = await lines[Symbol.asyncIterator]().next()
    lines.close()
    if (/^y(es)?$/i.test(answer.trim())) return
    this.note('Nothing was changed.')
    throw new Failure('no')
  }

  #write(stream: Writable, text: string): void {
    this.#clearProgress()
    stream.write(`${printable(text)}\n`)
  }

  #clearProgress(): void {
    if (this.#showsProgress) this.#streams.stderr.write(CLEAR_LINE)
    this.#showsProgress = false
  }
}
