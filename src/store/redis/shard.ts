import type { Lane } from '../contract.ts'
import { explain } from './errors.ts'
import type { Link } from './link.ts'

/** Redis does nothing else while a script runs, so a call is kept to some milliseconds. */
const CALL_ARGUMENTS = 4000
const CALL_CHARACTERS = 2 ** 20

const LONGEST_WORD = 40
const SET_APART = '*'

export interface Operation<Reply = never> {
  /** A function of `operations` in the script. */
  readonly name: string
  readonly args: readonly string[]
  /** Called in the order in which Redis ran the operations. */
  readonly resolve: (reply: Reply) => void
  readonly reject: (error: Error) => void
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
 * a flushed script cache nor a redirection can let one overtake another.
 */
export class Shard {
  readonly prefix: string
  readonly #settings: ShardSettings
  #queue: Operation[] = []
  #busy = false
  #closing: Promise<void> | undefined
  #onDrained: (() => void) | undefined

  constructor(settings: ShardSettings) {
    this.prefix = settings.prefix
    this.#settings = settings
  }

  run<Reply = void>(name: string, ...args: string[]): Promise<Reply> {
    return new Promise((resolve, reject) => this.submit({ name, args, resolve, reject }))
  }

  submit<Reply>(operation: Operation<Reply>): void {
    if (this.#closing) {
      operation.reject(new Error('The Redis store is closed.'))
      return
    }
    this.#queue.push(operation)
    if (this.#busy) return
    this.#busy = true
    setImmediate(this.#flush)
  }

  /** Refuses new operations, and waits for the others. */
  close(): Promise<void> {
    this.#closing ??= new Promise((resolve) => {
      if (this.#busy) this.#onDrained = resolve
      else resolve()
    })
    return this.#closing
  }

  readonly #flush = (): void => {
    const { link, header } = this.#settings
    const args: string[] = []
    let count = 0
    let characters = 0
    for (const operation of this.#queue) {
      if (args.length > CALL_ARGUMENTS || characters > CALL_CHARACTERS) break
      args.push(operation.name, String(operation.args.length))
      for (const arg of operation.args) {
        args.push(arg)
        characters += arg.length
      }
      count++
    }
    const operations = this.#queue.splice(0, count)
    link.evaluate(this.prefix, header.concat(packArguments(args))).then(
      (replies) => this.#answer(operations, replies),
      (error: Error) => {
        // Those behind fail too. They would wait as long again, and an append would overtake the ones that failed.
        for (const operation of operations.concat(this.#queue.splice(0))) operation.reject(error)
        this.#goOn()
      },
    )
  }

  #answer(operations: Operation[], replies: unknown[]): void {
    const { link, onWork } = this.#settings
    for (let i = 0; i < operations.length; i++) {
      const reply = replies[i]
      if (reply instanceof Error) operations[i]?.reject(explain(reply, link.endpoint.label))
      else operations[i]?.resolve(reply as never)
    }
    this.#goOn()
    for (const lane of replies[operations.length] as Lane[]) onWork(lane)
  }

  #goOn(): void {
    this.#busy = this.#queue.length > 0
    if (this.#busy) setImmediate(this.#flush)
    else this.#onDrained?.()
  }
}

/** ioredis is slow to send many arguments, and Lua to cut up long ones. So the short ones travel as one. */
function packArguments(args: readonly string[]): string[] {
  const packed = ['']
  const words = args.map((arg) => {
    if (arg.length <= LONGEST_WORD && arg !== SET_APART && !arg.includes('\t')) return arg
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
