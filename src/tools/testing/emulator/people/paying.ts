import type { Message, OrderInfo, ShippingAddress } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { existing } from '../state/chats.ts'
import { topicOf } from '../state/messages.ts'
import type { InvoiceTerms, PaymentRecord } from '../state/records.ts'
import { nextStringId } from '../state/world.ts'
import { askCheckout, askShipping } from '../updates/payment.ts'
import { checkCanAct, findNewest, noteAt, type Seat, userAt } from './seat.ts'

/** What a person fills in to pay. The bot gets only what its invoice asked for, and each field has a default. */
export interface PaymentOptions {
  /** The invoice. Default: the newest. */
  readonly message?: Message
  readonly name?: string
  readonly phone?: string
  readonly email?: string
  readonly shippingAddress?: Partial<ShippingAddress>
  /** The id or title of the shipping option to take. Default: the first. */
  readonly shippingOption?: string
}

/** A payment, which moves on as the bot answers its queries. */
export interface EmulatedPayment {
  /** `expired`: the bot did not answer in time. */
  readonly status: 'pending' | 'paid' | 'refused' | 'expired' | 'refunded'
  /** The reason that the bot gave for refusing. */
  readonly error: string | undefined
}

const ADDRESS: ShippingAddress = {
  country_code: 'GB',
  state: '',
  city: 'London',
  street_line1: '1 Example Street',
  street_line2: '',
  post_code: 'N1 1AA',
}

export function pay(seat: Seat, options: PaymentOptions): EmulatedPayment {
  checkOptions('pays()', options, ['message', 'name', 'phone', 'email', 'shippingAddress', 'shippingOption'])
  checkCanAct(seat)
  const { world, chatKey } = seat
  const { message, invoice: terms } = findNewest(seat, options.message, 'invoice', (it) => it.invoice).stored
  const invoice = terms as InvoiceTerms
  const payment: PaymentRecord = {
    invoice,
    currency: message.invoice?.currency ?? '',
    amount: message.invoice?.total_amount ?? 0,
    orderInfo: orderInfo(seat, invoice, options),
    wantedShipping: options.shippingOption,
    status: 'pending',
  }
  const paymentId = `charge${nextStringId(world)}`
  world.state.payments.set(paymentId, payment)
  noteAt(seat, 'starts to pay', message, topicOf(message))
  const ask = invoice.flexible && payment.orderInfo?.shipping_address ? askShipping : askCheckout
  ask(world, { user: userAt(seat), chatKey, topicId: topicOf(message), paymentId }, payment)

  const current = (): PaymentRecord => existing(world.state.payments.get(paymentId), 'payment')
  return {
    get status() {
      const { status, queryId = '' } = current()
      const deadline = world.state.queries.get(queryId)?.deadline ?? 0
      return status === 'pending' && world.clock.now() > deadline ? 'expired' : status
    },
    get error() {
      return current().error
    },
  }
}

function orderInfo(seat: Seat, { needs }: InvoiceTerms, options: PaymentOptions): OrderInfo | undefined {
  const all: OrderInfo = {
    name: options.name ?? userAt(seat).first_name,
    phone_number: options.phone ?? '15555550100',
    email: options.email ?? 'buyer@example.com',
    shipping_address: { ...ADDRESS, ...options.shippingAddress },
  }
  return needs.length > 0 ? Object.fromEntries(needs.map((field) => [field, all[field]])) : undefined
}
