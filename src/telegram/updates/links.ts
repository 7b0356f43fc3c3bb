import type { Update } from 'grammy/types'
import { eventsOf } from '../../chart/structure.ts'
import { messageOf } from '../../chart/to-event.ts'
import { kindOf, senderOf } from '../../chart/update.ts'
import type { Conversation } from '../../engine/conversation/conversation.ts'
import { sharedKeyOf } from '../../engine/conversation/keys.ts'
import { openConversation } from '../../engine/conversation/open.ts'
import { hasSentAny, hasSentInvoice } from '../../engine/conversation/sent.ts'
import type { Engine } from '../../engine/engine.ts'
import { unpack } from '../../kernel/codec.ts'
import { StoreUnavailable } from '../../kernel/errors.ts'
import { mailboxOf, RECORD, SHARED } from '../../kernel/names.ts'
import { LINK_MS, type Link, untagged } from '../delivery/links.ts'
import type { UpdateEntry } from '../entries.ts'

/** What all updates about a payment have. */
interface Payment {
  invoice_payload?: string
  paid_media_payload?: string
  readonly currency?: string
  readonly total_amount?: number
}

function paymentIn(update: Update): Payment | undefined {
  const message = messageOf(update)
  if (message) return message.successful_payment ?? message.refunded_payment
  return update.pre_checkout_query ?? update.shipping_query ?? update.purchased_paid_media ?? update.subscription
}

const payloadField = (payment: Payment): 'paid_media_payload' | 'invoice_payload' =>
  payment.paid_media_payload === undefined ? 'invoice_payload' : 'paid_media_payload'

const pollIdIn = (update: Update): string | undefined => update.poll?.id ?? update.poll_answer?.poll_id

/** Whether the update is about an invoice or a poll. */
export const isLinked = (update: Update): boolean => (paymentIn(update) ?? pollIdIn(update)) !== undefined

/** The entry, with who sent its invoice or poll, and with their address if it must be handled there. */
export async function followLink(engine: Engine, mailbox: string, given: UpdateEntry): Promise<UpdateEntry> {
  const entry = structuredClone(given)
  const { update } = entry
  const payment = paymentIn(update)
  const link = payment
    ? await takeInvoiceLink(engine, update, payment)
    : await linkAt(engine, SHARED.poll(String(pollIdIn(update))))
  if (!link) return { ...entry, sentBy: 'unknown' }
  const { key, conversation } = link
  const address = { ...link.address, userId: senderOf(update)?.id ?? link.address.userId }
  const sentBy = key === undefined ? 'handler' : conversation === undefined ? 'unknown' : { conversation }
  const linked: UpdateEntry = { ...entry, sentBy, key, address }
  if (!payment) return linked
  if (key === undefined) return { ...entry, sentBy }
  // A forwarded invoice may have the same payload as the payer's own, and a lower price.
  const isOther =
    link.amount !== undefined &&
    payment.total_amount !== undefined &&
    (payment.currency !== link.currency || payment.total_amount < link.amount)
  // The receipt for an invoice in a group comes in the payer's private chat, and a query has a mailbox of its own.
  const isWanted = !isOther && (mailboxOf(address) === mailbox || (await mayWant(engine, linked, link.address)))
  return isWanted ? linked : { ...entry, sentBy: 'nobody' }
}

async function linkAt({ kernel: { shared } }: Engine, key: string): Promise<Link | undefined> {
  const { value } = await shared.get(key)
  return value === undefined ? undefined : (unpack(value) as Link)
}

/** Also gives the payment its payload as the author wrote it. */
async function takeInvoiceLink(engine: Engine, update: Update, payment: Payment): Promise<Link | undefined> {
  const field = payloadField(payment)
  const payload = String(payment[field])
  // Telegram itself may write the notice of a refund.
  const payer = messageOf(update)?.chat?.type === 'private' ? messageOf(update)?.chat.id : senderOf(update)?.id
  payment[field] &&= untagged(payload)
  for (const key of new Set([SHARED.invoice(payload, payer), SHARED.invoice(payload)])) {
    const link = await linkAt(engine, key)
    if (!link) continue
    payment[field] = link.payload ?? payment[field]
    // A subscription is renewed after just as long as a link lasts, and a refund may come later still.
    const until = engine.kernel.clock.now() + 3 * LINK_MS
    if (messageOf(update))
      await engine.kernel.shared.change(key, (sharedValue) =>
        (sharedValue.until ?? until) < until ? { ...sharedValue, until } : sharedValue,
      )
    return link
  }
  return undefined
}

/** The type of the event that a linked update becomes. */
function linkedType(update: Update): string {
  const message = messageOf(update)
  if (!message) return kindOf(update) as string
  return message.successful_payment ? 'successful_payment' : 'refunded_payment'
}

/** Whether the update may be for this conversation. */
function isMeantFor({ sentBy = 'unknown', key, update }: UpdateEntry, conversation: Conversation): boolean {
  if (typeof sentBy === 'object') return conversation.knownId === sentBy.conversation
  if (sentBy === 'nobody' || (key ?? conversation.key) !== conversation.key) return false
  const payment = paymentIn(update)
  const payload = payment && String(payment[payloadField(payment)])
  // Its own invoice is unknown too once the link has expired.
  return (
    !hasSentAny(conversation, payload) ||
    (sentBy === 'unknown' && payload !== undefined && hasSentInvoice(conversation, payload))
  )
}

/** Those of the conversations that may take a linked update. One whose flow never names the event does not hold it up. */
export const takersOf = (entry: UpdateEntry, conversations: readonly Conversation[]): Conversation[] =>
  conversations.filter((one) => isMeantFor(entry, one) && eventsOf(one.flow).includes(linkedType(entry.update)))

async function mayWant(engine: Engine, entry: UpdateEntry, chat: Link['address']): Promise<boolean> {
  const key = entry.key as string
  const sharedKey = sharedKeyOf(key)
  const [record, moved] =
    sharedKey === undefined
      ? await engine.kernel.store.read(mailboxOf(chat), [key, RECORD.movedTo]).catch(StoreUnavailable.rethrow)
      : [(await engine.kernel.shared.get(sharedKey)).value]
  // A group that has become a supergroup passes it on.
  if (moved) return true
  if (typeof record !== 'string') return false
  try {
    const conversation = openConversation(engine.flows, { key, record, chat, now: engine.kernel.clock.now() })
    // A query cannot wait for a task to end.
    const canWait = !entry.update.pre_checkout_query && !entry.update.shipping_query
    return (
      isMeantFor(entry, conversation) &&
      (conversation.live.names(linkedType(entry.update)) || (canWait && conversation.live.busy))
    )
  } catch {
    // The chat's own turn knows what to do about that.
    return true
  }
}
