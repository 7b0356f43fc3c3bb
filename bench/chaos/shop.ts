import { type Bot, type ChatEvent, type HandlerContext, reply, send, stored } from 'statechat'
import { setup } from 'xstate'
import { z } from 'zod'

const receipts = stored.user('receipts', z.number().default(0))

/** All its invoices have one payload and one price, so only the runtime can tell them apart. */
const order = setup({
  types: { context: {} as { item: string }, input: {} as { args: string }, events: {} as ChatEvent },
}).createMachine({
  id: 'order',
  context: ({ input }) => ({ item: input.args }),
  entry: reply(({ context: { item } }) =>
    send.invoice({
      title: item,
      description: item,
      payload: 'order',
      currency: 'XTR',
      prices: [{ label: item, amount: 5 }],
    }),
  ),
  on: {
    pre_checkout_query: { actions: reply(send.answerPreCheckout()) },
    successful_payment: {
      actions: [
        receipts.action((count) => count + 1),
        reply(({ context, event }) => `Paid ${event.successful_payment.telegram_payment_charge_id} ${context.item}`),
      ],
    },
  },
})

export function addShop(bot: Bot<undefined>): void {
  bot.command('buy', order)
  bot.command('receipts', async (ctx: HandlerContext) => `Receipts: ${await receipts.get(ctx)}`)
  bot.on('pre_checkout_query', () => send.answerPreCheckout())
  bot.on('message:successful_payment', async (ctx) => {
    await receipts.update(ctx, (count) => count + 1)
    return `Paid ${ctx.msg.successful_payment.telegram_payment_charge_id} handler`
  })
}
