import { createBot, reply, task } from 'statechat'
import { setup } from 'xstate'

const choose = (command: string, target: string) => ({ on: { [`command.${command}`]: target } })

/** Thirty states: nested, parallel, final and history ones. */
export const delivery = setup({
  actors: { charge: task(({ wait }) => wait('5s')), refund: task(({ wait }) => wait('5s')) },
  guards: { inArea: () => true, hasItems: () => true },
}).createMachine({
  id: 'delivery',
  context: { order: 1042, items: [{ name: 'Margherita', count: 2 }], address: null, placedAt: new Date(0) },
  initial: 'ordering',
  on: { cancel: '.cancelled' },
  states: {
    ordering: {
      initial: 'restaurant',
      on: { 'command.pause': 'paused' },
      states: {
        restaurant: { entry: reply('Which restaurant?'), on: { text: 'menu' } },
        menu: {
          initial: 'category',
          on: { 'command.basket': { guard: 'hasItems', target: 'basket' } },
          states: {
            category: { entry: reply('Which category?'), on: { text: 'dish' } },
            dish: { entry: reply('Which dish?'), on: { text: 'quantity', back: 'category' } },
            quantity: { entry: reply('How many?'), on: { text: 'category', back: 'dish' } },
          },
        },
        basket: { entry: reply('Your basket.'), on: { 'command.checkout': '#delivery.checkout', back: 'menu' } },
        resume: { type: 'history', history: 'deep' },
      },
    },
    paused: { on: { 'command.resume': 'ordering.resume' }, after: { 86400000: 'cancelled' } },
    checkout: {
      type: 'parallel',
      entry: reply('Send your location and your contact, then /card or /cash.'),
      onDone: 'fulfilment',
      after: { 900000: 'cancelled' },
      states: {
        address: {
          initial: 'asking',
          states: {
            asking: { on: { location: [{ guard: 'inArea', target: 'known' }, 'tooFar'] } },
            tooFar: { on: { back: 'asking' } },
            known: { type: 'final' },
          },
        },
        phone: {
          initial: 'asking',
          states: {
            asking: { on: { contact: 'code' } },
            code: { on: { text: 'verified' } },
            verified: { type: 'final' },
          },
        },
        payment: {
          initial: 'method',
          states: {
            method: { on: { 'command.card': 'charging', 'command.cash': 'settled' } },
            charging: { invoke: { src: 'charge', onDone: 'settled', onError: 'method' } },
            settled: { type: 'final' },
          },
        },
      },
    },
    fulfilment: {
      initial: 'cooking',
      on: { 'command.complain': 'refunding' },
      states: { cooking: { after: { 1200000: 'onTheWay' } }, onTheWay: choose('received', '#delivery.rating') },
    },
    refunding: { invoke: { src: 'refund', onDone: 'cancelled' } },
    rating: { on: { text: 'done' }, after: { 3600000: 'done' } },
    done: { type: 'final' },
    cancelled: { type: 'final' },
  },
})

const bot = createBot({ token: process.env.BOT_TOKEN })
bot.command('order', { description: 'Order food' }, delivery)

export default bot
