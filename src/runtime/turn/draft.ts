import { randomUUID } from 'node:crypto'
import type { Address } from '../../address.ts'
import { LINK_MS } from '../../delivery/attempt.ts'
import { type Packed, pack } from '../../format/codec.ts'
import { type CallItem, type EffectsEntry, type Entry, sealEntry, sealItem, type Unlock } from '../../format/entry.ts'
import { shortId } from '../../format/ids.ts'
import { mailboxOf, RECORD, SHARED } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { OutgoingCall, RenderedCall } from '../../message/outgoing.ts'
import type { Append } from '../../store/contract.ts'
import { isAnswer } from '../../telegram/client.ts'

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

const needsOrigin = (call: OutgoingCall): boolean =>
  (call.saveAs ?? call.target ?? call.notify) !== undefined || call.method === 'sendPoll'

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
  #later: Map<string, { readonly delayMs: number; readonly mailbox: string; readonly items: string[] }> | undefined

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

  queue({ call, to, delayMs = 0 }: RenderedCall, sender: Sender): void {
    if (isAnswer(call.method) && !to && !delayMs && !needsOrigin(call)) {
      this.answers.push(call)
      return
    }
    const item = sealItem({
      call,
      at: this.#now + delayMs,
      origin: needsOrigin(call) ? originOf(call, sender) : undefined,
      quiet: this.quiet,
      trace: this.trace,
    })
    if (call.method === 'sendInvoice' || call.method === 'createInvoiceLink') this.#linkInvoice(call, sender)
    if (!to && !delayMs) {
      this.outbox.push(item)
      return
    }
    // Calls with the same time and chat travel together, which keeps their order.
    const mailbox = to ? mailboxOf(to) : this.#mailbox
    this.#later ??= new Map()
    const batch = this.#later.get(`${delayMs} ${mailbox}`) ?? { delayMs, mailbox, items: [] }
    this.#later.set(`${delayMs} ${mailbox}`, batch)
    batch.items.push(item)
  }

  /** Makes the draft ready to apply. Answers go first in the outbox, or around it when it is stalled. */
  close(outboxStalled = false): this {
    const unlocks = this.#unlocks
    for (const { delayMs, mailbox, items } of this.#later?.values() ?? []) {
      if (delayMs === 0) this.send(mailbox, items)
      else
        this.put<Scheduled>(RECORD.scheduled + shortId() + shortId(), {
          value: { mailbox, items },
          due: this.#now + delayMs,
        })
    }
    const answers = outboxStalled ? this.answers : []
    if (!outboxStalled && this.answers.length > 0)
      this.outbox.unshift(...this.answers.map((call) => sealItem({ call, at: this.#now, trace: this.trace })))
    if (this.#posts.length + this.#values.length + unlocks.length + answers.length > 0) {
      this.next.unshift(sealEntry({ kind: 'effects', posts: this.#posts, values: this.#values, unlocks, answers }))
    }
    return this
  }

  #linkInvoice({ payload }: OutgoingCall, { address, key }: Sender): void {
    if (!address || !key) return
    const chatId = Number(payload.chat_id ?? address.chatId)
    const link = pack({ address, key }, 'link')
    // In a group its own user is the likeliest to pay, but anyone may.
    const payers = chatId > 0 ? [chatId] : [address.userId, undefined]
    for (const payer of payers) this.keep(SHARED.invoice(String(payload.payload), payer), link, LINK_MS)
  }
}

function originOf(call: OutgoingCall, { address, key, id }: Sender): CallItem['origin'] {
  if (!address) return undefined
  return { address, key, conversation: id?.(), notice: key && call.notify !== undefined ? randomUUID() : undefined }
}
