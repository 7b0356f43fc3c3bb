import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import type { Turn } from '../../chart/turn.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import type { ContextHost } from '../context.ts'
import { inOrder, type ValueRef } from './value-ref.ts'

/** Gives the new value, or changes its argument and gives nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement has this type
export type Change<Value> = (value: Value) => Value | void

/** What each turn has read without a lock. */
const unlockedReads = new WeakMap<Turn, Map<string, unknown>>()

/** Every run of one turn has the same key. */
const retryKey = ({ address, update }: Turn, ref: ValueRef): string =>
  `${address?.chatId} ${update?.update_id} ${ref.key}`

/** Reads and writes stored values through a schema. */
export class TypedValue<Value> {
  readonly #what: string
  readonly #schema: z.ZodType<Value>
  readonly #ttlMs: number | undefined
  /** What the schema makes its defaults from. */
  readonly #blank: unknown

  constructor(what: string, schema: z.ZodType<Value>, ttlMs: number | undefined) {
    if (!(schema instanceof z.core.$ZodType)) throw new TypeError(`The ${what} needs a zod schema.`)
    const blanks = [undefined, {}].filter((blank) => z.safeParse(schema, blank).success)
    if (blanks.length === 0) {
      throw new TypeError(
        `The ${what} has no value to start from. Give its schema, or each field, .default() or .optional().`,
      )
    }
    this.#what = what
    this.#schema = schema
    this.#ttlMs = ttlMs
    this.#blank = blanks[0]
  }

  get({ turn, plan }: ContextHost, ref: ValueRef, lock: boolean): Promise<Value> {
    return inOrder(turn, async () => {
      const locking = plan?.staleReads.delete(retryKey(turn, ref)) || lock
      const raw = await ref.read(locking)
      if (ref.shared) {
        const seen = unlockedReads.get(turn) ?? new Map()
        if (locking) seen.delete(ref.key)
        else unlockedReads.set(turn, seen.set(ref.key, raw))
      }
      return this.#open(raw)
    })
  }

  update(turn: Turn, ref: ValueRef, change: Change<Value>): Promise<Value> {
    return inOrder(turn, async () => {
      const value = this.#open(await ref.read(true))
      const changed: unknown = change(value)
      if (changed instanceof Promise) throw new TypeError(`A change to the ${this.#what} cannot be async. Await first.`)
      return this.#write(turn, ref, changed === undefined ? value : changed)
    })
  }

  set({ turn, plan }: ContextHost, ref: ValueRef, value: Value): Promise<Value> {
    return inOrder(turn, async () => {
      const raw = await ref.read(true)
      const seen = unlockedReads.get(turn)
      if (seen?.has(ref.key) && !isDeepStrictEqual(seen.get(ref.key), raw)) {
        plan?.staleReads.add(retryKey(turn, ref))
        throw new TurnRestart(`Another chat changed the ${this.#what} between get() and set().`)
      }
      return this.#write(turn, ref, value)
    })
  }

  delete(turn: Turn, ref: ValueRef): Promise<void> {
    return inOrder(turn, async () => {
      await ref.read(true)
      unlockedReads.get(turn)?.delete(ref.key)
      ref.write(undefined)
    })
  }

  #write(turn: Turn, ref: ValueRef, given: unknown): Value {
    const value = this.#parse(given, `The new ${this.#what} does not fit its schema.`)
    unlockedReads.get(turn)?.delete(ref.key)
    ref.write(value, this.#ttlMs)
    return value
  }

  /** A copy: zod hands out the same default object, and the author may change what they get. */
  #open(raw: unknown): Value {
    const problem = `The stored ${this.#what} no longer fits its schema. Give new fields a default, or use .catch().`
    return structuredClone(this.#parse(raw === undefined ? this.#blank : raw, problem))
  }

  #parse(value: unknown, problem: string): Value {
    const parsed = z.safeParse(this.#schema, value)
    if (parsed.success) return parsed.data
    throw new TypeError(`${problem}\n${z.prettifyError(parsed.error)}`)
  }
}
