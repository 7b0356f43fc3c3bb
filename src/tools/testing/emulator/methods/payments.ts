import { badRequest } from '../refusal.ts'
import { liveChat } from '../state/chats.ts'
import { post } from '../state/messages.ts'
import { answerableQuery, closeQuery } from '../state/queries.ts'
import type { InvoiceTerms } from '../state/records.ts'
import { isLongerThan } from '../text/spans.ts'
import { announceMessage } from '../updates/announce.ts'
import { askCheckout, completePayment, refusePayment } from '../updates/payment.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { findUser } from './access.ts'
import { readInlineMarkup } from './markup.ts'
import { sendAll } from './sending.ts'

const ORDER_FIELDS = ['name', 'phone_number', 'email', 'shipping_address'] as const

function readAmounts(params: Params): number[] {
  const prices = params.objects('prices', 'LabeledPrice') ?? []
  if (prices.length === 0) throw badRequest('there must be at least one price')
  return prices.map((price) => {
    const amount = price.number('amount')
    if (!price.text('label')) throw badRequest("can't parse LabeledPrice: label must be non-empty")
    if (amount !== undefined && Number.isInteger(amount)) return amount
    throw badRequest('can\'t parse LabeledPrice: Field "amount" must be a valid Number')
  })
}

function sum(amounts: number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0)
}

function readTerms(params: Params): InvoiceTerms {
  const payload = params.requiredText('payload')
  if (Buffer.byteLength(payload) > 128) throw badRequest('INVOICE_PAYLOAD_INVALID')
  const needs = ORDER_FIELDS.filter((field) => params.flag(`need_${field}`))
  return { payload, needs, flexible: params.flag('is_flexible') }
}

function readRefusal(params: Params): string | undefined {
  return params.flag('ok') ? undefined : params.requiredText('error_message')
}

export const paymentMethods: Record<string, Method> = {
  sendInvoice(world, params) {
    const [title, description] = [params.requiredText('title'), params.requiredText('description')]
    const terms = readTerms(params)
    const currency = params.requiredText('currency')
    const amounts = readAmounts(params)
    const total_amount = sum(amounts)
    if (isLongerThan(title, 32)) throw badRequest('TITLE_INVALID')
    if (isLongerThan(description, 255)) throw badRequest('DESCRIPTION_INVALID')
    if (!/^[A-Z]{3}$/.test(currency)) throw badRequest('CURRENCY_INVALID')
    if (total_amount <= 0) throw badRequest('CURRENCY_TOTAL_AMOUNT_INVALID')
    if (currency === 'XTR' && amounts.length > 1) throw badRequest('STARS_INVOICE_INVALID')
    if (currency !== 'XTR' && !params.text('provider_token')) throw badRequest('PAYMENT_PROVIDER_INVALID')
    const inline = readInlineMarkup(world, params) ?? { inline_keyboard: [[{ text: 'Pay', pay: true }]] }
    if (!('pay' in (inline.inline_keyboard[0]?.[0] ?? {}))) throw badRequest('REPLY_MARKUP_BUY_EMPTY')
    const invoice = {
      title,
      description,
      currency,
      total_amount,
      start_parameter: params.text('start_parameter') ?? '',
    }
    const [stored] = sendAll(world, params, [{ invoice }], { inline })
    if (stored) stored.invoice = currency === 'XTR' ? { ...terms, needs: [], flexible: false } : terms
    return stored?.message
  },

  answerShippingQuery(world, params) {
    const refusal = readRefusal(params)
    const given = refusal ? [] : params.objects('shipping_options', 'ShippingOption')
    const options = (given ?? []).map((option) => ({
      id: option.requiredText('id'),
      title: option.requiredText('title'),
      amount: sum(readAmounts(option)),
    }))
    if (!refusal && options.length === 0) throw badRequest('parameter "shipping_options" is required')
    const query = answerableQuery(world, 'shipping', params.text('shipping_query_id'))
    closeQuery(world, query, params.values)
    const payment = world.state.payments.get(query.paymentId ?? '')
    if (!payment) return true
    const wanted = payment.wantedShipping
    const chosen = options.find(({ id, title }) => wanted === undefined || id === wanted || title === wanted)
    if (chosen) {
      payment.amount += chosen.amount
      payment.shippingOptionId = chosen.id
      askCheckout(world, query, payment)
    } else {
      const offered = options.map(({ title }) => title).join(', ')
      refusePayment(world, query, payment, refusal ?? `No shipping option is '${wanted}'. Offered: ${offered}.`)
    }
    return true
  },

  answerPreCheckoutQuery(world, params) {
    const refusal = readRefusal(params)
    const query = answerableQuery(world, 'checkout', params.text('pre_checkout_query_id'))
    closeQuery(world, query, params.values)
    const payment = world.state.payments.get(query.paymentId ?? '')
    if (payment && refusal) refusePayment(world, query, payment, refusal)
    else if (payment) completePayment(world, query, payment)
    return true
  },

  refundStarPayment(world, params) {
    const user = findUser(world, params)
    const chargeId = params.requiredText('telegram_payment_charge_id')
    const payment = world.state.payments.get(chargeId)
    const payer = world.state.queries.get(payment?.queryId ?? '')?.user
    if (payment?.currency !== 'XTR' || payer?.id !== user.id) throw badRequest('CHARGE_NOT_FOUND')
    if (payment.status !== 'paid') {
      throw badRequest(payment.status === 'refunded' ? 'CHARGE_ALREADY_REFUNDED' : 'CHARGE_NOT_FOUND')
    }
    payment.status = 'refunded'
    const refunded_payment = {
      currency: payment.currency,
      total_amount: payment.amount,
      invoice_payload: payment.invoice.payload,
      telegram_payment_charge_id: chargeId,
    }
    const chat = liveChat(world, user.id)
    announceMessage(world, chat, post(world, chat, { from: world.bot, refunded_payment }, { byBot: false }).message)
    return true
  },
}
