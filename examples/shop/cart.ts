import { fmt, type Reply, send, type Text } from 'statechat'
import type { CartLine, Order, Product } from './warehouse.ts'

export type Cart = readonly CartLine[]

export const euros = (cents: number): string => `€${(cents / 100).toFixed(2)}`

const labelOf = ({ product, quantity }: CartLine): string => `${quantity} × ${product.name}`
const centsOf = ({ product, quantity }: CartLine): number => product.cents * quantity

export const totalOf = (cart: Cart): string => euros(cart.reduce((sum, line) => sum + centsOf(line), 0))

/** A quantity of 0 takes the product out. */
export function withQuantity(cart: Cart, product: Product, quantity: number): Cart {
  const others = cart.filter((line) => line.product.id !== product.id)
  return quantity > 0 ? [...others, { product, quantity }] : others
}

export function describeCart(cart: Cart): Text {
  if (cart.length === 0) return 'Your cart is empty.'
  const lines = cart.map((line) => `${labelOf(line)}: ${euros(centsOf(line))}`)
  return fmt.join([fmt.list(lines), fmt.bold(`Total: ${totalOf(cart)}`)])
}

export const invoiceFor = ({ id, lines, destination }: Order): Reply =>
  send.invoice({
    title: `Order ${id}`,
    description: `For ${destination.name}, ${destination.street}, ${destination.city}`,
    payload: id,
    currency: 'EUR',
    prices: lines.map((line) => ({ label: labelOf(line), amount: centsOf(line) })),
    // From @BotFather. The emulator takes any.
    providerToken: process.env.PROVIDER_TOKEN ?? 'emulator',
  })
