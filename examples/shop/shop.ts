import { button, type ChatEvent, defineFlow, fmt, keyboard, reply, send, type TaskArgs, task } from 'statechat'
import { assign, setup } from 'xstate'
import { type Cart, invoiceFor, withQuantity } from './cart.ts'
import { cart, departments, destination, products, quantity } from './screens.ts'
import type { Department, Destination, Order, Product, Services } from './warehouse.ts'

interface Context {
  readonly cart: Cart
  /** The orders that are paid for and have yet to be shipped. */
  readonly parcels: readonly string[]
  /** Whether the next screen begins a new message. */
  readonly anew: boolean
  readonly department: Department
  readonly product?: Product
  readonly destination?: Destination
  readonly order?: string
}

type OutsideEvent = { type: 'paid'; order: string } | { type: 'shipped'; order: string; tracking: string }

const DEPARTMENTS = { 'tea.green': 'green', 'tea.black': 'black', teaware: 'teaware' } as const

const placeOrder = task(
  ({ input, services, address, idempotencyKey }: TaskArgs<Pick<Order, 'lines' | 'destination'>, Services>) =>
    services.warehouse.place({ ...input, customer: address }, idempotencyKey),
  { timeout: '20s', retries: 2 },
)

/** For what an earlier state has put into context. */
function known<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Error('A state was entered too early.')
  return value
}

const machine = setup({
  types: { context: {} as Context, events: {} as ChatEvent | OutsideEvent },
  actors: { departments, products, quantity, cart, destination, placeOrder },
}).createMachine({
  id: 'shop',
  context: { cart: [], parcels: [], anew: true, department: 'green' },
  initial: 'browsing',
  on: {
    // Named here, so that they neither replace nor end a conversation that has a cart or awaits a parcel.
    'command.shop': '.browsing',
    cancel: { target: '.away', actions: reply('See you. /shop brings you back.') },
    paid: {
      target: '.away',
      actions: assign({ cart: [], parcels: ({ context, event }) => [...context.parcels, event.order] }),
    },
    shipped: {
      actions: [
        assign({ parcels: ({ context, event }) => context.parcels.filter((order) => order !== event.order) }),
        reply(({ event }) => fmt`Order ${event.order} is on its way. Tracking number: ${fmt.code(event.tracking)}`),
      ],
    },
  },
  states: {
    browsing: {
      entry: assign({ anew: true }),
      initial: 'departments',
      on: { 'button.cart': '.cart' },
      states: {
        departments: {
          invoke: {
            src: 'departments',
            input: ({ context: { cart, anew } }) => ({ cart, anew }),
            onDone: { target: 'products', actions: assign({ department: ({ event }) => DEPARTMENTS[event.output] }) },
          },
          exit: assign({ anew: false }),
        },
        products: {
          invoke: {
            src: 'products',
            input: ({ context: { cart, department } }) => ({ cart, department }),
            onDone: { target: 'quantity', actions: assign({ product: ({ event }) => event.output }) },
          },
          on: { back: 'departments', 'button.back': 'departments' },
        },
        quantity: {
          invoke: {
            src: 'quantity',
            input: ({ context: { cart, product } }) => ({ cart, product: known(product) }),
            onDone: {
              target: 'products',
              actions: assign({
                cart: ({ context, event }) => withQuantity(context.cart, known(context.product), event.output),
              }),
            },
          },
          on: { back: 'products', 'button.back': 'products' },
        },
        cart: {
          invoke: {
            src: 'cart',
            input: ({ context: { cart, anew } }) => ({ cart, anew }),
            onDone: [
              { guard: ({ event }) => event.output === 'checkout', target: '#shop.checkout' },
              { target: 'departments', actions: assign({ cart: [] }) },
            ],
          },
          exit: assign({ anew: false }),
          on: { back: 'departments', 'button.back': 'departments' },
        },
      },
    },
    checkout: {
      initial: 'destination',
      on: { back: 'browsing.cart' },
      states: {
        destination: {
          invoke: {
            src: 'destination',
            onDone: { target: 'ordering', actions: assign({ destination: ({ event }) => event.output }) },
          },
        },
        ordering: {
          invoke: {
            src: 'placeOrder',
            input: ({ context }) => ({ lines: context.cart, destination: known(context.destination) }),
            onDone: {
              target: 'paying',
              actions: [
                assign({ order: ({ event }) => event.output.id }),
                reply(({ event }) => invoiceFor(event.output)),
              ],
            },
            onError: 'failed',
          },
        },
        failed: {
          entry: reply(
            send.text('The order could not be placed.', { keyboard: keyboard.inline([button('Try again', 'retry')]) }),
          ),
          on: { 'button.retry': 'ordering' },
        },
        paying: {
          on: {
            // The query for any other invoice goes on to the bot's handler, which refuses it.
            pre_checkout_query: {
              guard: ({ context, event }) => event.pre_checkout_query.invoice_payload === context.order,
              actions: reply(send.answerPreCheckout()),
            },
          },
          after: {
            3600000: { target: '#shop.away', actions: reply('The invoice has lapsed. Your cart is still at /shop.') },
          },
        },
      },
    },
    away: {
      always: { guard: ({ context }) => context.cart.length + context.parcels.length === 0, target: 'closed' },
    },
    closed: { type: 'final' },
  },
})

/** One conversation for a customer, from the first look to the last parcel. */
export const shop = defineFlow(machine, { expireAfter: '90d' })
