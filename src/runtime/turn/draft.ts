import { randomUUID } from 'node:crypto'
import type { Address } from '../../address.ts'
import type { Packed } from '../../format/codec.ts'
import { type CallItem, type EffectsEntry, type Entry, sealEntry, sealItem, type Unlock } from '../../format/entry.ts'
import { shortId } from '../../format/ids.ts'
import type { StoredLetter } from '../../format/letter.ts'
import { chargedPayload } from '../../format/link.ts'
import { mailboxOf, RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { OutgoingCall, RenderedCall } from '../../message/outgoing.ts'
import type { Append } from '../../store/contract.ts'
import { isAnswer } from '../../telegram/client.ts'
import { type QueuedCall, settlesJoinRequest, withBarriers } from './call-order.ts'

/** Who queued a call. A conversation gets its id only when a call needs one. */
export interface Sender {
  readonly address: Address | undefined
  readonly key?: string
  id?(): string
}

/** Replies that wait for their time. */
export interface Scheduled {
  readonly mailbox: string
  readonly items: readonly string[]
}

interface Batch {
  readonly delayMs: number
  readonly mailbox: string
  readonly items: string[]
}

const needsOrigin = (call: OutgoingCall): boolean =>
  (call.saveAs ?? call.target ?? call.notify) !== undefined ||
  call.method === 'sendPoll' ||
  chargedPayload(call) !== undefined

/** All that a turn wants to change. Dropping it is the rollback. */
export class Draft extends Changes {
  readonly answers: OutgoingCall[] = []
  readonly sharedWrites = new Map<string, NonNullable<Unlock['write']>>()
  /** Marks the calls as replies to being blocked. */
  quiet: true | undefined
  /** The span of the turn. */
  trace: string | undefined
  readonly #mailbox: string
  readonly #now: number
  readonly #posts: Append[] = []
  readonly #values: EffectsEntry['values'][number][] = []
  #unlocks: readonly Unlock[] = []
  #letters: StoredLetter[] | undefined
  readonly #calls: (QueuedCall & { readonly items: string[]; readonly position: number })[] = []
  #batches: Map<string, Batch> | undefined

  constructor(mailbox: string, now: number) {
    super()
    this.#mailbox = mailbox
    this.#now = now
  }

  /** Puts an entry in another mailbox, once, after the commit. */
  post(mailbox: string, entry: Entry | string): this {
    this.#posts.push({ mailbox, entry: typeof entry === 'string' ? entry : sealEntry(entry), id: randomUUID() })
    return this
  }

  /** Keeps a shared value that nothing else writes, and that needs no lock. */
  keep(key: string, value: Packed, forMs: number): void {
    this.#values.push({ key, value, until: this.#now + forMs })
  }

  unlock(unlocks: readonly Unlock[]): this {
    this.#unlocks = unlocks
    return this
  }

  send(mailbox: string, items: readonly string[]): this {
    if (mailbox === this.#mailbox) for (const item of items) this.outbox.push(item)
    else this.post(mailbox, { kind: 'send', items })
    return this
  }

  deadLetter(letter: StoredLetter): this {
    this.#letters = [...(this.#letters ?? []), letter]
    return this
  }

  queue({ call, to, delayMs = 0 }: RenderedCall, sender: Sender): void {
    const mayWait = this.#batches !== undefined && settlesJoinRequest(call)
    if (isAnswer(call.method) && !to && !delayMs && !needsOrigin(call) && !mayWait) {
      this.answers.push(call)
      return
    }
    const item: CallItem = {
      call,
      at: this.#now + delayMs,
      origin: needsOrigin(call) ? originOf(call, sender) : undefined,
      quiet: this.quiet,
      trace: this.trace,
      charges: chargedPayload(call) !== undefined || undefined,
    }
    const mailbox = to ? mailboxOf(to) : this.#mailbox
    const items = to || delayMs ? this.#batchFor(mailbox, delayMs) : this.outbox
    this.#calls.push({ item, mailbox, delayMs, items, position: items.push(sealItem(item)) - 1 })
  }

  /** The texts that it would store. */
  texts(): string[] {
    const texts = [...this.outbox, ...this.next]
    for (const record of this.records.values()) if (record) texts.push(record)
    for (const { entry } of this.#posts) texts.push(entry)
    for (const { items } of this.#batches?.values() ?? []) for (const item of items) texts.push(item)
    for (const write of this.sharedWrites.values()) texts.push(JSON.stringify(write))
    return texts
  }

  /** Makes the draft ready to apply. Answers go first in the outbox, or around it when it is stalled. */
  close(outboxStalled = false): this {
    if (this.#batches) this.#closeBatches(this.#batches.values())
    const answers = outboxStalled ? this.answers : []
    if (!outboxStalled && this.answers.length > 0)
      this.outbox.unshift(...this.answers.map((call) => sealItem({ call, at: this.#now, trace: this.trace })))
    const [posts, values, unlocks, letters] = [this.#posts, this.#values, this.#unlocks, this.#letters]
    if (letters || posts.length + values.length + unlocks.length + answers.length > 0)
      this.next.unshift(sealEntry({ kind: 'effects', posts, values, unlocks, answers, letters }))
    return this
  }

  /** Calls with the same time and chat travel together, which keeps their order. */
  #batchFor(mailbox: string, delayMs: number): string[] {
    this.#batches ??= new Map()
    const batch = this.#batches.get(`${delayMs} ${mailbox}`) ?? { delayMs, mailbox, items: [] }
    this.#batches.set(`${delayMs} ${mailbox}`, batch)
    return batch.items
  }

  #closeBatches(batches: Iterable<Batch>): void {
    for (const [{ items, position }, item] of withBarriers(this.#calls, this.#now)) items[position] = sealItem(item)
    for (const { delayMs, mailbox, items } of batches) {
      if (delayMs === 0) this.send(mailbox, items)
      else
        this.put<Scheduled>(RECORD.scheduled + shortId() + shortId(), {
          value: { mailbox, items },
          due: this.#now + delayMs,
        })
    }
  }
}

function originOf(call: OutgoingCall, { address, key, id }: Sender): CallItem['origin'] {
  if (!address) return undefined
  return { address, key, conversation: id?.(), notice: key && call.notify !== undefined ? randomUUID() : undefined }
}
