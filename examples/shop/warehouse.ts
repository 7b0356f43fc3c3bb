import type { Address } from 'statechat'

export type Department = 'green' | 'black' | 'teaware'

export interface Product {
  readonly id: string
  readonly name: string
  readonly cents: number
}

export interface CartLine {
  readonly product: Product
  readonly quantity: number
}

export interface Destination {
  readonly name: string
  readonly street: string
  readonly city: string
}

export interface Order {
  readonly id: string
  /** Where the customer's conversation is. */
  readonly customer: Address
  readonly lines: readonly CartLine[]
  readonly destination: Destination
  readonly chargeId?: string
}

export interface Warehouse {
  products(department: Department, offset: number, limit: number): Promise<{ items: Product[]; total: number }>
  /** A repeat with the same key gives the same order. */
  place(order: Omit<Order, 'id' | 'chargeId'>, key: string): Promise<Order>
  markPaid(id: string, chargeId: string): Promise<void>
  find(id: string): Promise<Order | undefined>
}

export interface Services {
  readonly warehouse: Warehouse
}

const PRODUCTS: Record<Department, Product[]> = {
  green: [
    { id: 'sencha', name: 'Sencha', cents: 650 },
    { id: 'genmaicha', name: 'Genmaicha', cents: 550 },
    { id: 'gunpowder', name: 'Gunpowder', cents: 400 },
    { id: 'longjing', name: 'Longjing', cents: 1200 },
    { id: 'matcha', name: 'Matcha', cents: 1800 },
  ],
  black: [
    { id: 'assam', name: 'Assam', cents: 500 },
    { id: 'darjeeling', name: 'Darjeeling', cents: 900 },
  ],
  teaware: [{ id: 'pot', name: 'Teapot', cents: 2400 }],
}

/** Keeps its orders in memory, so they end with the process. Put your database behind the same interface. */
export function createWarehouse(): Warehouse {
  const orders = new Map<string, Order>()
  const idsByKey = new Map<string, string>()
  return {
    async products(department, offset, limit) {
      return { items: PRODUCTS[department].slice(offset, offset + limit), total: PRODUCTS[department].length }
    },
    async place(details, key) {
      const id = idsByKey.get(key) ?? String(1001 + orders.size)
      const order = orders.get(id) ?? { ...details, id }
      idsByKey.set(key, id)
      orders.set(id, order)
      return order
    },
    async markPaid(id, chargeId) {
      const order = orders.get(id)
      if (!order) throw new Error(`The payment ${chargeId} is for the unknown order ${id}.`)
      orders.set(id, { ...order, chargeId })
    },
    find: async (id) => orders.get(id),
  }
}
