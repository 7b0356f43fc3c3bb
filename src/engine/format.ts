import type { StateValue } from 'xstate'
import type { Address } from '../address.ts'
import type { Packed } from '../kernel/codec.ts'
import { CorruptError, seal, type Timed, unseal, unsealOrSkip } from '../kernel/format.ts'
import { isConversationKey } from '../kernel/names.ts'

// A million waiting conversations pay for every byte here, hence the one-letter keys and the tuples.

export interface StoredMachine {
  /** State value. */
  readonly s: StateValue
  /** Context. */
  readonly c: Packed
  /** The flow's version, when past 1. */
  readonly v?: number
  /** History: the ids of the states that each history state remembers. */
  readonly h?: Readonly<Record<string, readonly string[]>>
  /** The ids of the active states, in XState's order, where the state value is not enough. */
  readonly r?: readonly string[]
  /** Children. */
  readonly k?: readonly StoredChild[]
  /** The ids of invoked children that the machine stopped while their state stayed active. */
  readonly g?: readonly string[]
}

export interface StoredChild {
  readonly id: string
  readonly src: string
  readonly invoked?: true
  readonly systemId?: string
  readonly sync?: true
  /** Absent while it is active. */
  readonly status?: 'done' | 'error' | 'stopped'
  readonly output?: Packed
  readonly error?: { readonly name: string; readonly message: string }
  readonly machine?: StoredMachine
  /** The context of a child that is no machine. */
  readonly context?: Packed
  /** The other fields of the persisted snapshot of logic that is written by hand. */
  readonly fields?: Packed
  /** Names the run of a task. */
  readonly run?: string
  /** The turn that should have taken the task's result failed. */
  readonly stalled?: true
}

/** What a task tells of its snapshot. With `quiet`, it is the last, which `onSnapshot` does not get. */
export interface SnapshotNews {
  readonly context: Packed
  readonly fields?: Packed
  readonly quiet?: true
}

/** An `after` timer of the root needs only its time and its id, less `xstate.after.`. For `shares`, see `Timer`. */
export type StoredTimer =
  | readonly [due: number, afterId: string]
  | readonly [
      due: number,
      id: string | null,
      source: readonly string[],
      target: readonly string[],
      event: Packed,
      shares?: number,
    ]

export type StoredButton = readonly [name: string, value: Packed, label: string | null]

/** The event buttons of one message. */
export type StoredButtons = readonly [prompt: string, messageName: string | null, buttons: readonly StoredButton[]]

/** Input that waits for a task to end: its id, and how many entries each mailbox keeps ('' is the conversation's own). */
export type StoredHold = readonly [id: string, counts: Readonly<Record<string, number>>]

export interface StoredConversation extends StoredMachine {
  /** The flow's id. */
  readonly f: string
  /** The conversation's id, once something has needed one. */
  readonly i?: string
  /** A delayed call needs its message names, which must therefore outlast it. */
  readonly n?: true
  /** Digests of the invoices and polls that it has sent. */
  readonly p?: readonly string[]
  /** The member to whom it speaks ephemerally. */
  readonly e?: number
  /** Timers. */
  readonly t?: readonly StoredTimer[]
  /** ActiveButtons. */
  readonly o?: readonly StoredButtons[]
  /** Held input. */
  readonly q?: StoredHold
  /** Locale. */
  readonly l?: string
  /** When it expires. */
  readonly x?: number
  /** Where it was last spoken to, unless its key tells. */
  readonly a?: Address
}

export const sealConversation: (stored: StoredConversation) => string = seal

export function unsealConversation(text: string): StoredConversation {
  const stored = unseal<Partial<StoredConversation>>(text)
  const listsAreLists = [stored.t, stored.o, stored.q, stored.k].every((list) => !list || Array.isArray(list))
  if (typeof stored.f !== 'string' || !stored.s || stored.c === undefined || !listsAreLists) {
    throw new CorruptError('The stored record is not a conversation.')
  }
  return stored as StoredConversation
}

/** When the conversation must next be woken. */
export function wakeTime({ t: timers, x: expiresAt }: StoredConversation): number | undefined {
  let earliest = expiresAt
  if (timers) for (const [due] of timers) earliest = Math.min(due, earliest ?? due)
  return earliest
}

/** A conversation that could not be resumed, kept as it was. */
export interface SetAsideRecord {
  readonly key: string
  readonly address: Address
  readonly at: number
  readonly reason: string
  readonly record: string
}

/** When the alarm of any record is due. */
export function alarmOf(key: string, record: string): number | undefined {
  if (!isConversationKey(key)) return unsealOrSkip<Timed<unknown>>(record)?.due
  const stored = unsealOrSkip<StoredConversation>(record)
  return stored && wakeTime(stored)
}
