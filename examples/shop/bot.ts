import { createBot, is, send } from 'statechat'
import { shop } from './shop.ts'
import { createWarehouse, type Order, type Services } from './warehouse.ts'

export const warehouse = createWarehouse()

const bot = createBot<Services>({ token: process.env.BOT_TOKEN, services: { warehouse } })

bot.command('shop', { description: 'Browse the shop', when: is.chat('private') }, shop)

bot.on('pre_checkout_query', () => send.answerPreCheckout({ error: 'This invoice is out of date. Send /shop.' }))

// A handler, so that money is recorded whatever the conversation has done in the meantime.
bot.on('message:successful_payment', async (ctx) => {
  const { invoice_payload: order, telegram_payment_charge_id: chargeId } = ctx.msg.successful_payment
  await ctx.services.warehouse.markPaid(order, chargeId)
  await ctx.sendEvent({ type: 'paid', order })
  return `Thank you! We will write when order ${order} has been shipped.`
})

bot.fallback(['command', 'text'], { when: is.chat('private') }, () => 'Send /shop to look around.')
bot.onError(() => 'Something went wrong. Please try again.')

/** Call it from the carrier's webhook, in any process. The id makes a repeated call harmless. */
export function announceShipment({ id, customer }: Order, tracking: string): Promise<boolean> {
  return bot.send(customer, { type: 'shipped', order: id, tracking }, { flow: shop, id: `shipped-${id}` })
}

export default bot
