import { pack, unpack } from '../format/codec.ts'
import type { CallItem } from '../format/entry.ts'
import { digest } from '../format/ids.ts'
import { chargedPayload, LINK_MS, type Link, tagOf } from '../format/link.ts'
import { SHARED } from '../format/names.ts'
import type { OutgoingCall } from '../message/outgoing.ts'
import type { DeliveryHost } from './host.ts'

const MAX_PAYLOAD_BYTES = 128

function linkOf({ origin }: CallItem, { payload }: OutgoingCall): Link {
  const address = origin?.address ?? { chatId: Number(payload.chat_id) || 0 }
  return origin?.key === undefined ? { address } : { address, key: origin.key, conversation: origin.conversation }
}

export const linkPoll = ({ cells, clock }: DeliveryHost, item: CallItem, pollId: string): Promise<void> =>
  cells.set(SHARED.poll(pollId), pack(linkOf(item, item.call), 'link'), clock.now() + LINK_MS)

const ownerOf = ({ key, conversation, currency, amount }: Link): string =>
  JSON.stringify(key === undefined ? [] : [key, conversation, currency, amount])

/**
 * Remembers who sends an invoice, and gives the call to make. A payment names its invoice by the payload alone, so one
 * that another sender has used for the same payer gets a tag, which is taken off again when the payment comes.
 */
export async function linkInvoice(host: DeliveryHost, item: CallItem, call: OutgoingCall): Promise<OutgoingCall> {
  const payload = chargedPayload(call)
  if (payload === undefined) return call
  const { currency, prices, chat_id: chatId } = call.payload
  const amount = Array.isArray(prices) ? prices.reduce((sum, price) => sum + Number(price?.amount), 0) : undefined
  const link = { ...linkOf(item, call), currency: currency as string | undefined, amount }
  // Anybody may pay an invoice in a group, or a link.
  const payer = Number(chatId) > 0 ? Number(chatId) : undefined
  if (await claimPayload(host, payload, payer, link)) return call
  const tag = tagOf(digest(ownerOf(link), 8))
  const room = new Uint8Array(MAX_PAYLOAD_BYTES - tag.length)
  const fitting = payload.slice(0, new TextEncoder().encodeInto(payload, room).read)
  // A payload that was cut short can be restored only from its link, which is therefore kept for good.
  const [kept, until] = fitting === payload ? [link, host.clock.now() + LINK_MS] : [{ ...link, payload }, undefined]
  const tagged = fitting === payload ? payload + tag : fitting + tagOf(digest(ownerOf(link) + payload, 8))
  await host.cells.set(SHARED.invoice(tagged), pack(kept, 'link'), until)
  return { ...call, payload: { ...call.payload, payload: tagged } }
}

/** Whether a payment with this payload, as it stands, can only be for this sender. */
async function claimPayload(
  { cells, clock }: DeliveryHost,
  payload: string,
  payer: number | undefined,
  link: Link,
): Promise<boolean> {
  const until = clock.now() + LINK_MS
  const isOurs = (value: Parameters<typeof unpack>[0]): boolean => ownerOf(unpack(value) as Link) === ownerOf(link)
  const marker = SHARED.privateInvoices(payload)
  const clashes = async (): Promise<boolean> => {
    const { value } = await cells.get(payer === undefined ? marker : SHARED.invoice(payload))
    // Handlers may share a payload with each other: a private invoice of a flow has a link of its own.
    return value !== undefined && (payer === undefined ? link.key !== undefined || value === 'flow' : !isOurs(value))
  }
  if (await clashes()) return false
  // An earlier owner is kept longer, since its invoice can still be paid.
  const claimed = await cells.change(SHARED.invoice(payload, payer), ({ value = pack(link, 'link') }) => ({
    value,
    until,
  }))
  if (!isOurs(claimed.value ?? null)) return false
  if (payer !== undefined) {
    await cells.change(marker, (cell) => {
      const value = link.key === undefined ? (cell.value ?? 'handler') : 'flow'
      // Many chats write it, so it is renewed only now and then.
      return cell.value === value && (cell.until ?? 0) >= until ? cell : { value, until: until + LINK_MS }
    })
  }
  // Each side writes before it looks, so of two that race at least one sees the other.
  return !(await clashes())
}
