import {
  type Bot,
  button,
  type ChatEvent,
  createBot,
  defineFlow,
  keyboard,
  reply,
  send,
  stored,
  type TaskArgs,
  task,
} from 'statechat'
import { assign, setup } from 'xstate'
import { z } from 'zod'
import { sum } from '../../examples/reference/sum.ts'
import { vote } from '../../examples/reference/vote.ts'
import type { Services } from './bank.ts'

const chat = setup({ types: { events: {} as ChatEvent } })

const order = chat.createMachine({
  id: 'order',
  initial: 'size',
  states: {
    size: {
      entry: reply(send.text('Size?', { name: 'card', keyboard: keyboard.inline([[button('Large', 'size')]]) })),
      on: { 'button.size': 'check' },
    },
    check: {
      entry: reply(send.edit('card', 'Large. Sure?', { keyboard: keyboard.inline([[button('Yes', 'yes')]]) })),
      on: { 'button.yes': 'done' },
    },
    done: { type: 'final', entry: reply(['Ordered.', 'Thank you.']) },
  },
})

const HOUR = 3_600_000

const nag = chat.createMachine({
  id: 'nag',
  initial: 'first',
  states: {
    first: { entry: reply('Waiting.'), after: { [HOUR]: 'second' }, on: { text: { actions: reply('Not that.') } } },
    second: { entry: reply('Still there?'), after: { [HOUR]: 'over' } },
    over: { type: 'final', entry: reply('Gave up.') },
  },
})

const charge = task(({ services, idempotencyKey }: TaskArgs<unknown, Services>) => services.charge(idempotencyKey, 5), {
  retries: 9,
  retryDelay: 100,
  timeout: '1d',
})

const pay = setup({ types: { events: {} as ChatEvent }, actors: { charge } }).createMachine({
  id: 'pay',
  initial: 'charging',
  states: {
    charging: { entry: reply('Charging.'), invoke: { src: 'charge', onDone: 'paid', onError: 'failed' } },
    paid: { entry: reply('Paid.'), on: { text: { actions: reply(({ event }) => `Note: ${event.text}`) } } },
    failed: { type: 'final', entry: reply('Declined.') },
  },
})

const account = setup({
  types: { context: {} as { cents: number }, events: {} as ChatEvent | { type: 'paid'; cents: number } },
}).createMachine({
  id: 'account',
  context: { cents: 0 },
  entry: reply('Open.'),
  on: {
    paid: {
      actions: [
        assign({ cents: ({ context, event }) => context.cents + event.cents }),
        reply(({ context }) => `Balance: ${context.cents}`),
      ],
    },
  },
})

/** Its replies do not depend on which chat came first, until it is asked for the list. */
const diary = defineFlow(
  setup({ types: { context: {} as { lines: string[] }, events: {} as ChatEvent } }).createMachine({
    id: 'diary',
    context: { lines: [] },
    initial: 'open',
    states: {
      open: {
        entry: reply('Dear diary.'),
        after: { [HOUR]: 'closed' },
        on: {
          text: {
            actions: [
              assign({ lines: ({ context, event }) => [...context.lines, event.text] }),
              reply(({ event }) => `Wrote ${event.text}.`),
            ],
          },
        },
      },
      closed: { type: 'final', entry: reply(({ context }) => `Diary: ${context.lines.toSorted().join(' ')}`) },
    },
  }),
  { scope: 'user' },
)

const buy = chat.createMachine({
  id: 'buy',
  context: ({ input }) => ({ item: input.args }),
  entry: reply(
    send.invoice({
      title: 'Item',
      description: 'An item',
      payload: 'item',
      currency: 'XTR',
      prices: [{ label: 'Item', amount: 5 }],
    }),
  ),
  on: {
    pre_checkout_query: { actions: reply(send.answerPreCheckout()) },
    successful_payment: { actions: reply(({ context }) => `Delivered: ${context.item}`) },
  },
})

const count = z.number().default(0)
const [karma, total] = [stored.user('karma', count), stored.bot('total', count)]
const subscriber = stored.bot('subscriber', count)
const more = (value: number): number => value + 1

export function createSimulatedBot(): Bot<Services> {
  const bot = createBot({ token: undefined, services: {} as Services })
  bot.command('sum', sum).command('vote', vote).command('order', order).command('nag', nag)
  bot.command('pay', pay).command('account', account)
  bot.command('remind', () => ['Noted.', send.text('Reminder.', { delay: HOUR })])
  bot.command('tell', { args: z.tuple([z.coerce.number()]) }, ({ args: [to] }) => ['Told.', send.text('Psst.', { to })])
  // These two take the same locks in opposite orders.
  bot.command('thank', async (ctx) => {
    await karma.update(ctx, more)
    await total.update(ctx, more)
    return 'Thanked.'
  })
  bot.command('praise', async (ctx) => {
    await total.update(ctx, more)
    await karma.update(ctx, more)
    return 'Praised.'
  })
  bot.command('karma', async (ctx) => `Karma: ${await karma.get(ctx)} of ${await total.get(ctx)}`)
  bot.command('slow', { args: z.tuple([z.coerce.number()]) }, async ({ args: [ms], services }) => {
    await services.work(ms)
    return 'At last.'
  })
  bot.command('block', async ({ services }) => {
    await services.block(10_000)
    return 'Rendered.'
  })
  bot.command('count', async (ctx) => {
    await total.update(ctx, more)
    // Longer than the others wait in memory.
    await ctx.services.work(1500)
    return 'Counted.'
  })
  // It needs both locks, so neither can have been left held.
  bot.command('alive', async (ctx) => {
    for (const data of [total, karma]) await data.get(ctx, { lock: true })
    return 'Alive.'
  })
  bot.command('buy', buy)
  bot.on('pre_checkout_query', () => send.answerPreCheckout())
  bot.on('message:successful_payment', async (ctx) => `Credited: ${await karma.update(ctx, more)}`)
  bot.command('spam', { args: z.tuple([z.coerce.number()]) }, ({ args: [to], msg }) => [
    send.call('forwardMessage', { from_chat_id: msg.chat.id, message_id: msg.message_id }, { to }),
    send.delete(msg.message_id),
    'Removed.',
  ])
  bot.command('poison', ({ services }) => services.die())
  bot.fallback(['text'], ({ msg }) => `Unknown: ${msg?.text}`)
  bot.onError(() => 'Something went wrong.')
  return bot
}

/** Its job says how often it has run. */
export const createJobBot = (): Bot<Services> =>
  createSimulatedBot()
    .command('subscribe', async (ctx) => {
      await subscriber.set(ctx, ctx.chat.id)
      return 'Subscribed.'
    })
    .schedule('digest', { every: '1h' }, async (ctx) =>
      send.text(`Digest ${await total.update(ctx, more)}`, { to: await subscriber.get(ctx) }),
    )

/** A flow across chats adds a step to every turn, so only its own scenario has one. */
export const createDiaryBot = (): Bot<Services> => createSimulatedBot().command('diary', diary)
