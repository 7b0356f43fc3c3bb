import type { Update } from 'grammy/types'
import { unpack } from '../../format/codec.ts'
import type { ConversationRef, UpdateEntry } from '../../format/entry.ts'
import { mailboxOf, SHARED } from '../../format/names.ts'
import { kindOf, senderOf } from '../../intake/locate.ts'
import { StoreAway } from '../../mailbox/store-away.ts'
import { sharedKeyOf } from '../conversation/keys.ts'
import { openConversation } from '../conversation/open.ts'
import type { Worker } from '../worker.ts'

type Link = Pick<ConversationRef, 'address'> & Partial<ConversationRef>

function linkKeys(update: Update): string[] {
  const payment = update.pre_checkout_query ?? update.shipping_query ?? update.message?.successful_payment
  const payload = String(payment?.invoice_payload)
  if (payment) return [SHARED.invoice(payload, senderOf(update)?.id), SHARED.invoice(payload)]
  const pollId = update.poll?.id ?? update.poll_answer?.poll_id
  return pollId === undefined ? [] : [SHARED.poll(String(pollId))]
}

/**
 * For an update about a poll or an invoice: the same update, addressed to where that was sent. The receipt for an
 * invoice in a group comes in the payer's private chat.
 */
export async function readdress(
  worker: Worker,
  mailbox: string,
  entry: UpdateEntry,
): Promise<(UpdateEntry & Link) | undefined> {
  const { update } = entry
  for (const linkKey of linkKeys(update)) {
    const { value } = await worker.cells.get(linkKey)
    if (value === undefined) continue
    const link = unpack(value) as Link
    if (mailboxOf(link.address) === mailbox) return undefined
    const addressed = {
      ...entry,
      key: link.key,
      address: { ...link.address, userId: senderOf(update)?.id ?? link.address.userId },
    }
    const event = update.message ? 'successful_payment' : (kindOf(update) as string)
    // A query stays out of the chat's queue unless the conversation is the one to answer it.
    if (update.poll || update.poll_answer || (await mayWant(worker, link, event))) return addressed
  }
  return undefined
}

async function mayWant(worker: Worker, { address, key }: Link, kind: string): Promise<boolean> {
  if (key === undefined) return false
  const sharedKey = sharedKeyOf(key)
  const record =
    sharedKey === undefined
      ? (await worker.store.read(mailboxOf(address), [key]).catch(StoreAway.rethrow))[0]
      : (await worker.cells.get(sharedKey)).value
  if (typeof record !== 'string') return false
  try {
    return openConversation(worker.flows, { key, record, chat: address, now: worker.clock.now() }).live.names(kind)
  } catch {
    // The chat's own turn knows what to do about that.
    return true
  }
}
