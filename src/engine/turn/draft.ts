import { randomUUID } from 'node:crypto'
import type { Address } from '../../address.ts'
import { Changes } from '../../kernel/changes.ts'
import type { Packed } from '../../kernel/codec.ts'
import type { KernelEntry } from '../../kernel/entries.ts'
import { seal, shortId } from '../../kernel/format.ts'
import { mailboxOf, RECORD } from '../../kernel/names.ts'
import type { Unlock } from '../../kernel/shared-values.ts'
import { chargedPayload, isAnswer, settlesJoinRequest } from '../../message/calls.ts'
import type { OutgoingCall, RenderedCall } from '../../message/outgoing.ts'
import type { CallItem, OutboxItem } from '../entries.ts'
import { type QueuedCall, withBarriers } from './call-order.ts'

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
  readonly trace: string | undefined
  readonly #mailbox: string
  readonly #now: number
  readonly #calls: (QueuedCall & { readonly items: string[]; readonly position: number })[] = []
  #batches: Map<string, Batch> | undefined

  constructor(mailbox: string, now: number, trace?: string) {
    super()
    this.trace = trace
    this.#mailbox = mailbox
    this.#now = now
  }

  /** Whether it sends anything but answers. */
  get hasCalls(): boolean {
    return this.#calls.length > 0
  }

  /** Keeps a shared value that nothing else writes, and that needs no lock. */
  keep(key: string, value: Packed, forMs: number): void {
    this.outside.values.push({ key, value, until: this.#now + forMs })
  }

  send(mailbox: string, items: readonly string[]): this {
    if (mailbox === this.#mailbox) for (const item of items) this.outbox.push(item)
    else this.post(mailbox, seal<KernelEntry>({ kind: 'send', items }))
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
    this.#calls.push({ item, mailbox, delayMs, items, position: items.push(seal<OutboxItem>(item)) - 1 })
  }

  /** The texts that it would store. */
  texts(): string[] {
    const texts = [...this.outbox, ...this.next]
    for (const record of this.records.values()) if (record) texts.push(record)
    for (const { entry } of this.effects?.posts ?? []) texts.push(entry)
    for (const { items } of this.#batches?.values() ?? []) for (const item of items) texts.push(item)
    for (const write of this.sharedWrites.values()) texts.push(JSON.stringify(write))
    return texts
  }

  /** Makes the draft ready to apply. Answers go first in the outbox, or around it when it is stalled. */
  close(outboxStalled = false): this {
    if (this.#batches) this.#closeBatches(this.#batches.values())
    if (this.answers.length === 0) return this
    if (outboxStalled) this.outside.answers.push(...this.answers)
    else
      this.outbox.unshift(...this.answers.map((call) => seal<OutboxItem>({ call, at: this.#now, trace: this.trace })))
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
    for (const [{ items, position }, item] of withBarriers(this.#calls, this.#now))
      items[position] = seal<OutboxItem>(item)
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
