import type { Address } from '../../address.ts'
import type { CallItem } from '../../engine/entries.ts'
import { pack, unpack } from '../../kernel/codec.ts'
import { digest } from '../../kernel/format.ts'
import { SHARED } from '../../kernel/names.ts'
import { chargedPayload } from '../../message/calls.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import type { TelegramPlatform } from '../platform.ts'

/** How long answers to a poll, and payments of an invoice, still find their conversation. */
export const LINK_MS = 30 * 86_400_000

/** Who sent an invoice or a poll. One with no `key` is a handler's. */
export interface Link {
  readonly address: Address
  readonly key?: string
  /** Absent in links of format 1. */
  readonly conversation?: string
  readonly currency?: string
  readonly amount?: number
  /** The author's payload, where it had to be cut short to make room for a tag. */
  readonly payload?: string
}

/** Ends a payload that is in use already. */
const tagOf = (id: string): string => `~sc~${id}`

export const untagged = (payload: string): string => payload.replace(/~sc~[\w-]{8}$/, '')

const MAX_PAYLOAD_BYTES = 128

function linkOf({ origin }: CallItem, { payload }: OutgoingCall): Link {
  const address = origin?.address ?? { chatId: Number(payload.chat_id) || 0 }
  return origin?.key === undefined ? { address } : { address, key: origin.key, conversation: origin.conversation }
}

export const linkPoll = (
  { kernel: { shared, clock } }: TelegramPlatform,
  item: CallItem,
  pollId: string,
): Promise<void> => shared.set(SHARED.poll(pollId), pack(linkOf(item, item.call), 'link'), clock.now() + LINK_MS)

const ownerOf = ({ key, conversation, currency, amount }: Link): string =>
  JSON.stringify(key === undefined ? [] : [key, conversation, currency, amount])

/**
 * Remembers who sends an invoice, and gives the call to make. A payment names its invoice by the payload alone, so one
 * that another sender has used for the same payer gets a tag, which is taken off again when the payment comes.
 */
export async function linkInvoice(
  platform: TelegramPlatform,
  item: CallItem,
  call: OutgoingCall,
): Promise<OutgoingCall> {
  const payload = chargedPayload(call)
  if (payload === undefined) return call
  const { currency, prices, chat_id: chatId } = call.payload
  const amount = Array.isArray(prices) ? prices.reduce((sum, price) => sum + Number(price?.amount), 0) : undefined
  const link = { ...linkOf(item, call), currency: currency as string | undefined, amount }
  // Anybody may pay an invoice in a group, or a link.
  const payer = Number(chatId) > 0 ? Number(chatId) : undefined
  if (await claimPayload(platform, payload, payer, link)) return call
  const tag = tagOf(digest(ownerOf(link), 8))
  const room = new Uint8Array(MAX_PAYLOAD_BYTES - tag.length)
  const fitting = payload.slice(0, new TextEncoder().encodeInto(payload, room).read)
  // A payload that was cut short can be restored only from its link, which is therefore kept for good.
  const [kept, until] =
    fitting === payload ? [link, platform.kernel.clock.now() + LINK_MS] : [{ ...link, payload }, undefined]
  const tagged = fitting === payload ? payload + tag : fitting + tagOf(digest(ownerOf(link) + payload, 8))
  await platform.kernel.shared.set(SHARED.invoice(tagged), pack(kept, 'link'), until)
  return { ...call, payload: { ...call.payload, payload: tagged } }
}

/** Whether a payment with this payload, as it stands, can only be for this sender. */
async function claimPayload(
  { kernel: { shared, clock } }: TelegramPlatform,
  payload: string,
  payer: number | undefined,
  link: Link,
): Promise<boolean> {
  const until = clock.now() + LINK_MS
  const isOurs = (value: Parameters<typeof unpack>[0]): boolean => ownerOf(unpack(value) as Link) === ownerOf(link)
  const marker = SHARED.privateInvoices(payload)
  const clashes = async (): Promise<boolean> => {
    const { value } = await shared.get(payer === undefined ? marker : SHARED.invoice(payload))
    // Handlers may share a payload with each other: a private invoice of a flow has a link of its own.
    return value !== undefined && (payer === undefined ? link.key !== undefined || value === 'flow' : !isOurs(value))
  }
  if (await clashes()) return false
  // An earlier owner is kept longer, since its invoice can still be paid.
  const claimed = await shared.change(SHARED.invoice(payload, payer), ({ value = pack(link, 'link') }) => ({
    value,
    until,
  }))
  if (!isOurs(claimed.value ?? null)) return false
  if (payer !== undefined) {
    await shared.change(marker, (sharedValue) => {
      const value = link.key === undefined ? (sharedValue.value ?? 'handler') : 'flow'
      // Many chats write it, so it is renewed only now and then.
      return sharedValue.value === value && (sharedValue.until ?? 0) >= until
        ? sharedValue
        : { value, until: until + LINK_MS }
    })
  }
  // Each side writes before it looks, so of two that race at least one sees the other.
  return !(await clashes())
}
