import { createBot, defineFlow } from 'statechat'
import { createMachine, setup } from 'xstate'

const order = setup({
  types: { emitted: {} as { type: 'placed'; cents: number } | { type: 'dropped'; why: string } },
}).createMachine({ id: 'order' })

const bot = createBot({ token: undefined })

bot.onEmit(order, 'placed', (event, address) => event.cents + address.chatId)
bot.onEmit(defineFlow(order, { scope: 'chat' }), 'dropped', (event) => event.why.length)
bot.onEmit(order, '*', (event) => (event.type === 'placed' ? event.cents : event.why))
bot.onEmit(createMachine({ id: 'untyped' }), 'anything', (event) => event.type)
// @ts-expect-error: the flow emits no such event
bot.onEmit(order, 'paid', () => {})
// @ts-expect-error: that is a field of another event
bot.onEmit(order, 'placed', (event) => event.why)
