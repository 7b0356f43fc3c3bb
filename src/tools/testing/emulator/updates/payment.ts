// A payment's steps: a shipping query if the price is flexible, a pre-checkout query, then the receipt.
import type { SuccessfulPayment } from 'grammy/types'
import { liveChat, note } from '../state/chats.ts'
import { post } from '../state/messages.ts'
import { openQuery } from '../state/queries.ts'
import type { PaymentRecord, QueryRecord } from '../state/records.ts'
import type { World } from '../state/world.ts'
import { announceMessage } from './announce.ts'
import { enqueue } from './queue.ts'

/** Who pays, where, and which payment. Each query of a payment hands this on to the next. */
export type Payer = Pick<QueryRecord, 'user' | 'chatKey' | 'topicId' | 'paymentId'>

type Terms = Pick<SuccessfulPayment, 'currency' | 'total_amount' | 'shipping_option_id' | 'order_info'>

function ask(world: World, kind: 'shipping' | 'checkout', payer: Payer, payment: PaymentRecord): object {
  const { user, chatKey, topicId, paymentId } = payer
  payment.queryId = openQuery(world, { kind, user, chatKey, topicId, paymentId }).id
  return { id: payment.queryId, from: user, invoice_payload: payment.invoice.payload }
}

function termsOf({ currency, amount, shippingOptionId, orderInfo }: PaymentRecord): Terms {
  return {
    currency,
    total_amount: amount,
    ...(shippingOptionId !== undefined && { shipping_option_id: shippingOptionId }),
    ...(orderInfo && { order_info: orderInfo }),
  }
}

export function askShipping(world: World, payer: Payer, payment: PaymentRecord): void {
  const shipping_address = payment.orderInfo?.shipping_address
  enqueue(world, 'shipping_query', { ...ask(world, 'shipping', payer, payment), shipping_address })
}

export function askCheckout(world: World, payer: Payer, payment: PaymentRecord): void {
  enqueue(world, 'pre_checkout_query', { ...ask(world, 'checkout', payer, payment), ...termsOf(payment) })
}

export function completePayment(world: World, payer: Payer, payment: PaymentRecord): void {
  payment.status = 'paid'
  const successful_payment = {
    ...termsOf(payment),
    invoice_payload: payment.invoice.payload,
    telegram_payment_charge_id: payer.paymentId ?? '',
    provider_payment_charge_id: `provider-${payer.paymentId}`,
  }
  // Wherever the invoice was, the receipt comes in the payer's own chat with the bot.
  const chat = liveChat(world, payer.user.id)
  if (chat.access === 'unstarted') chat.access = 'open'
  const topicId = payer.chatKey === chat.key ? payer.topicId : undefined
  const { message } = post(world, chat, { from: payer.user, successful_payment }, { byBot: false, topicId })
  announceMessage(world, chat, message)
}

export function refusePayment(world: World, payer: Payer, payment: PaymentRecord, error: string): void {
  payment.status = 'refused'
  payment.error = error
  const chat = liveChat(world, payer.chatKey ?? payer.user.id)
  note(world, chat, { text: `${payer.user.first_name} cannot pay: ${error}`, topicId: payer.topicId })
}
