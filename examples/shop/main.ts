import { createInterface } from 'node:readline'
import bot, { announceShipment, warehouse } from './bot.ts'

if (!process.env.PROVIDER_TOKEN) throw new Error('Set PROVIDER_TOKEN. @BotFather gives one under "Payments".')

await bot.start()

// The terminal stands in for the carrier.
console.log('To ship an order, type its number and a tracking number: 1001 TRK123')
for await (const line of createInterface({ input: process.stdin })) {
  const [id = '', tracking] = line.trim().split(/\s+/)
  const order = await warehouse.find(id)
  if (!order?.chargeId || !tracking) console.log('Give the number of a paid order, and a tracking number.')
  else console.log((await announceShipment(order, tracking)) ? 'Announced.' : 'That was announced before.')
}
