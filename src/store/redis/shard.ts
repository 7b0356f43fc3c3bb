import type { Lane } from '../contract.ts'
import { newToken } from '../token.ts'
import { explain } from './errors.ts'
import type { Link } from './link.ts'
import { download, type PieceSender, upload } from './transfer.ts'

/** Redis does nothing else while a script runs, so a call is kept to some milliseconds. */
const CALL_ARGUMENTS = 4000
/** About what a call carries each way. It shrinks on a slow link, so that calls stay well within their time limit. */
const CALL_BYTES = { most: 2 ** 20, least: 2 ** 15, growsBelowMs: 150, shrinksAboveMs: 600 }
const PIECES_PER_CALL = 4
/** A larger operation lets smaller ones go first. */
const SMALL_BYTES = 2 ** 14

const LONGEST_WORD = 40
const SET_APART = '*'

type Argument = string | Buffer

export interface Operation<Reply = never> {
  /** A function of `operations` in the script. */
  readonly name: string
  readonly args: readonly string[]
  /** Keeps its place among the small operations, unless it `travelsInPieces`. */
  readonly inOrder?: boolean
  /** The same for each repeat of the operation, so that its upload need not begin again. */
  readonly uploadName?: string
  /** Called, maybe twice, when it turns out that the operation is large and may take long. */
  readonly onSlow?: () => void
  readonly resolve: (reply: Reply) => void
  /** Takes a reply with deferred values. Without it, they are downloaded before `resolve` is called. */
  readonly resolveIncomplete?: (reply: Reply) => void
  readonly reject: (error: Error) => void
}

interface Queued {
  readonly name: string
  readonly args: readonly Argument[]
  readonly bytes: number
  readonly outcome: Omit<Operation, 'name' | 'args'>
}

export interface ShardSettings {
  readonly link: Link
  readonly prefix: string
  /** ARGV[1] to ARGV[3]. */
  readonly header: readonly string[]
  readonly onWork: (lane: Lane) => void
}

/**
 * Sends the operations of one tick to a shard in one script call. It has one call under way at a time, so that neither
 * a flushed script cache nor a redirection can let one overtake another. Large operations take turns at a share of
 * each call.
 */
export class Shard implements PieceSender {
  readonly prefix: string
  readonly #settings: ShardSettings
  readonly #small: Queued[] = []
  readonly #large: Queued[] = []
  #callBytes = CALL_BYTES.most
  #busy = false
  #closing: Promise<void> | undefined
  #onDrained: (() => void) | undefined

  constructor(settings: ShardSettings) {
    this.prefix = settings.prefix
    this.#settings = settings
  }

  get pieceBytes(): number {
    return this.#callBytes / PIECES_PER_CALL
  }

  /** Whatever is submitted after such an operation may overtake it. */
  travelsInPieces(args: readonly string[]): boolean {
    return sizeOf(args) > this.pieceBytes
  }

  run<Reply = void>(name: string, ...args: string[]): Promise<Reply> {
    return new Promise((resolve, reject) => this.submit({ name, args, resolve, reject }))
  }

  submit<Reply>(operation: Operation<Reply>): void {
    const { name, args } = operation
    const bytes = sizeOf(args)
    if (bytes <= this.pieceBytes) {
      const isSmall = bytes <= SMALL_BYTES || operation.inOrder
      if (!isSmall) operation.onSlow?.()
      this.#enqueue(isSmall ? this.#small : this.#large, { name, args, bytes, outcome: operation })
      return
    }
    operation.onSlow?.()
    const { uploadName = newToken(undefined) } = operation
    upload(this, uploadName, args).then((length) => {
      const uploaded = [uploadName, String(length), name]
      this.#enqueue(this.#small, { name: 'uploaded', args: uploaded, bytes: 0, outcome: operation })
    }, operation.reject)
  }

  sendPiece<Reply>(name: string, args: readonly Argument[], bytes: number): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.#enqueue(this.#large, { name, args, bytes, outcome: { resolve, reject } }),
    )
  }

  /** Refuses new operations and pieces, and waits for the others. */
  close(): Promise<void> {
    this.#closing ??= new Promise((resolve) => {
      if (this.#busy) this.#onDrained = resolve
      else resolve()
    })
    return this.#closing
  }

  #enqueue(queue: Queued[], operation: Queued): void {
    if (this.#closing) {
      operation.outcome.reject(new Error('The Redis store is closed.'))
      return
    }
    queue.push(operation)
    if (this.#busy) return
    this.#busy = true
    setImmediate(this.#flush)
  }

  readonly #flush = (): void => {
    const { link, header } = this.#settings
    const operations = take(this.#small, this.#callBytes).concat(take(this.#large, this.pieceBytes))
    const args: Argument[] = []
    let bytes = 0
    for (const operation of operations) {
      args.push(operation.name, String(operation.args.length))
      for (const arg of operation.args) args.push(arg)
      bytes += operation.bytes
    }
    const began = performance.now()
    link.evaluate(this.prefix, [...header, String(this.#callBytes), ...packArguments(args)]).then(
      (replies) => {
        if (bytes >= this.pieceBytes) this.#fitToLink(performance.now() - began)
        this.#answer(operations, replies)
      },
      (error: Error) => {
        this.#fitToLink(performance.now() - began, true)
        // Those behind fail too. They would wait as long again, and an append would overtake the ones that failed.
        for (const { outcome } of operations.concat(this.#small.splice(0), this.#large.splice(0))) outcome.reject(error)
        this.#goOn()
      },
    )
  }

  #fitToLink(tookMs: number, failed = false): void {
    const { most, least, growsBelowMs, shrinksAboveMs } = CALL_BYTES
    if (tookMs > shrinksAboveMs) this.#callBytes = Math.max(least, this.#callBytes / (failed ? 8 : 2))
    else if (tookMs < growsBelowMs && !failed) this.#callBytes = Math.min(most, this.#callBytes * 2)
  }

  #answer(operations: Queued[], replies: unknown[]): void {
    const { link, onWork } = this.#settings
    const [lanes, incomplete] = replies.slice(operations.length) as [Lane[], number[]]
    operations.forEach(({ outcome }, i) => {
      const reply = replies[i] as never
      if (replies[i] instanceof Error) {
        outcome.reject(explain(reply, link.endpoint.label))
      } else if (!incomplete.includes(i)) {
        outcome.resolve(reply)
      } else if (outcome.resolveIncomplete) {
        outcome.resolveIncomplete(reply)
      } else {
        outcome.onSlow?.()
        download(this, reply).then(outcome.resolve, outcome.reject)
      }
    })
    this.#goOn()
    for (const lane of lanes) onWork(lane)
  }

  #goOn(): void {
    this.#busy = this.#small.length + this.#large.length > 0
    if (this.#busy) setImmediate(this.#flush)
    else this.#onDrained?.()
  }
}

/** Counts characters as bytes, which is near enough. */
function sizeOf(args: readonly string[]): number {
  let size = 0
  for (const arg of args) size += arg.length
  return size
}

/** Removes as much of the queue's head as fits one call, and at least one operation. */
function take(queue: Queued[], room: number): Queued[] {
  let [count, args, bytes] = [0, 0, 0]
  for (const operation of queue) {
    if (args > CALL_ARGUMENTS || bytes >= room) break
    args += operation.args.length + 2
    bytes += operation.bytes
    count++
  }
  return queue.splice(0, count)
}

/** ioredis is slow to send many arguments, and Lua to cut up long ones. So the short ones travel as one. */
function packArguments(args: readonly Argument[]): Argument[] {
  const packed: Argument[] = ['']
  const words = args.map((arg) => {
    if (typeof arg === 'string' && arg.length <= LONGEST_WORD && arg !== SET_APART && !arg.includes('\t')) return arg
    packed.push(arg)
    return SET_APART
  })
  packed[0] = words.join('\t')
  return packed
}

/** A number of things, as an argument. Checked here, because a script that fails half-way is not undone. */
export function wholeNumber(value: number, what: string): string {
  if (Number.isSafeInteger(value) && value >= 0) return String(value)
  throw new RangeError(`${what} is ${value}. Give a whole number, 0 or more.`)
}

export function toMap(keysAndValues: readonly string[]): Map<string, string> {
  const map = new Map<string, string>()
  for (let i = 0; i < keysAndValues.length; i += 2) map.set(keysAndValues[i] as string, keysAndValues[i + 1] as string)
  return map
}
