import {
  type Bot,
  type ChatEvent,
  createBot,
  defineFlow,
  migration,
  reply,
  type ServicesOf,
  stored,
  type TaskArgs,
  task,
} from 'statechat'
import { assign, setup } from 'xstate'
import { z } from 'zod'

const is = <Expected>(value: Expected): Expected => value

interface Bank {
  charge(cents: number): Promise<{ receipt: string }>
}

const charge = task(({ input, services }: TaskArgs<{ cents: number }, { bank: Bank }>) =>
  services.bank.charge(input.cents),
)

const base = setup({
  types: {
    input: {} as { cents: number },
    context: {} as { cents: number; plan?: 'Free' | 'Pro' },
    events: {} as ChatEvent<{ plan: 'Free' | 'Pro' }> | { type: 'shipped'; tracking: string },
  },
  actors: { charge },
})

const order = base.createMachine({
  id: 'order',
  context: ({ input }) => input,
  initial: 'choosing',
  states: {
    choosing: {
      entry: reply(({ context }) => `${is<number>(context.cents)}`),
      on: {
        text: { actions: reply(({ event }) => is<string>(event.text)) },
        photo: { actions: reply(({ event }) => `${event.photo[0]?.file_id} ${event.update.update_id}`) },
        'command.done': { actions: reply(({ event }) => is<string>(event.args)) },
        'button.plan': { target: 'charging', actions: assign({ plan: ({ event }) => event.value }) },
        pre_checkout_query: { actions: reply(({ event }) => event.pre_checkout_query.currency) },
        shipped: { actions: reply(({ event }) => event.tracking) },
      },
    },
    charging: {
      invoke: {
        src: 'charge',
        input: ({ context }) => ({ cents: context.cents }),
        onDone: { actions: reply(({ event }) => is<string>(event.output.receipt)) },
      },
    },
  },
})

const context = { cents: 0 }
// @ts-expect-error a photo has no text
base.createMachine({ context, on: { photo: { actions: reply(({ event }) => event.text) } } })
// @ts-expect-error a number is no reply
base.createMachine({ context, entry: reply(({ context }) => context.cents) })
// @ts-expect-error the task needs cents
base.createMachine({ context, invoke: { src: 'charge', input: { euros: 1 } } })

declare const bank: Bank
const parent = setup({ actors: { order } }).createMachine({ id: 'parent' })
is<ServicesOf<typeof parent>>({ bank })
// @ts-expect-error the child's task needs the bank
is<ServicesOf<typeof parent>>({})

const bot = createBot({ token: '', services: { bank } }).flow(order)
// @ts-expect-error this bot has no bank
createBot({ token: '' }).flow(order)

await bot.send(1, { type: 'shipped', tracking: 'x' }, { flow: order })
// @ts-expect-error the event lacks its tracking number
await bot.send(1, { type: 'shipped' }, { flow: order })
await bot.conversations.start(1, order, { input: { cents: 1 } })
// @ts-expect-error the flow needs input
await bot.conversations.start(1, order)
is<number | undefined>((await bot.conversations.get(1, order))?.context.cents)

const old = z.object({ euros: z.number() })
defineFlow(order, {
  version: 2,
  migrations: [
    migration({
      from: 1,
      context: old,
      up: ({ context }) => ({ state: 'choosing', context: { cents: context.euros * 100 } }),
    }),
  ],
})
const wrongState = migration({ from: 1, context: old, up: () => ({ state: 'picking', context: { cents: 1 } }) })
// @ts-expect-error the flow has no such state
defineFlow(order, { version: 2, migrations: [wrongState] })
const wrongContext = migration({ from: 1, context: old, up: ({ context }) => ({ state: 'choosing', context }) })
// @ts-expect-error the context is still the old one
defineFlow(order, { version: 2, migrations: [wrongContext] })
const withList = setup({ types: { context: {} as { names: string[] } } }).createMachine({
  id: 'l',
  context: { names: [] },
  initial: 'a',
  states: { a: {} },
})
const toList = migration({ from: 1, context: old, up: () => ({ state: 'a', context: { names: ['x'] } }) })
defineFlow(withList, { version: 2, migrations: [toList] })

const addPing = (any: Bot) => any.command('ping', () => 'pong')
const [plainBot, servedBot] = [createBot({ token: '' }), createBot({ token: '', services: { count: 1 } })]
addPing(plainBot)
addPing(servedBot)
plainBot.schedule('count', { every: '1h' }, (job) => stored.bot('runs', z.number().default(0)).get(job))
