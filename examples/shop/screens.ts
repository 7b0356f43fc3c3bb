import { type Button, button, fmt } from 'statechat'
import { ask, enumFlow, step, widget } from 'statechat/machines'
import { z } from 'zod'
import { type Cart, describeCart, euros, totalOf } from './cart.ts'
import type { Department, Product, Services } from './warehouse.ts'

export interface Visit {
  readonly cart: Cart
  readonly anew: boolean
}

/** The screens draw over each other in one message. */
const screen = { message: 'shop', summary: false } as const

// These two go to the parent machine.
const back = button('‹ Back', 'back')
const toCart = (cart: Cart): Button | false => cart.length > 0 && button(`🛒 Cart: ${totalOf(cart)}`, 'cart')

export const departments = widget.menu('departments', {
  ...screen,
  anew: ({ anew }: Visit) => anew,
  text: 'Welcome to the tea shop.',
  items: {
    tea: { label: 'Tea', text: 'Which kind?', columns: 2, items: { green: 'Green', black: 'Black' } },
    teaware: 'Teaware',
    delivery: { label: 'Delivery', text: 'Delivery is free, and takes two working days.', items: {} },
  },
  buttons: ({ cart }) => [toCart(cart)],
})

export const products = widget.list('products', {
  ...screen,
  text: 'What would you like?',
  load: ({ input, services, offset, limit }: widget.LoadArgs<{ department: Department; cart: Cart }, Services>) =>
    services.warehouse.products(input.department, offset, limit),
  label: ({ name, cents }) => `${name}, ${euros(cents)}`,
  pageSize: 3,
  buttons: ({ cart }) => [[back, toCart(cart)]],
})

export const quantity = widget.counter('quantity', {
  ...screen,
  text: ({ product }: { product: Product; cart: Cart }) => fmt`${fmt.bold(product.name)}: how many?`,
  initial: ({ product, cart }) => cart.find((line) => line.product.id === product.id)?.quantity ?? 1,
  max: 10,
  buttons: [back],
})

export const cart = widget.menu('cart', {
  message: screen.message,
  anew: ({ anew }: Visit) => anew,
  text: ({ cart }) => describeCart(cart),
  summary: (_, { cart }) => describeCart(cart),
  items: { checkout: 'Check out', empty: 'Empty the cart' },
  buttons: [back],
})

// Together they must fit an invoice's description.
const line = z.string().min(2).max(80)

export const destination = enumFlow('destination', {
  name: ask.text('Who is it for?', line),
  street: ask.text('Street and number?', line),
  city: ask.text('Postcode and city?', line),
  check: step.review('Send it here?'),
})
