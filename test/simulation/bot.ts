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

const count = z.number().default(0)
const [karma, total] = [stored.user('karma', count), stored.bot('total', count)]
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
  bot.command('poison', ({ services }) => services.die())
  bot.fallback(['text'], ({ msg }) => `Unknown: ${msg?.text}`)
  bot.onError(() => 'Something went wrong.')
  return bot
}

/** A flow across chats adds a step to every turn, so only its own scenario has one. */
export const createDiaryBot = (): Bot<Services> => createSimulatedBot().command('diary', diary)
