import { once } from 'node:events'
import { setTimeout as pause } from 'node:timers/promises'
import { type ChatEvent, createBot, reply, task } from 'statechat'
import { redisStore } from 'statechat/redis'
import { assign, raise, setup } from 'xstate'

const TURN_MS = 25

/** Writes down each number that it is sent. One that ends in 0 goes through a task, and one in 5 also sets a timer. */
const ledger = setup({
  types: {
    context: {} as { entries: string[]; working: string },
    events: {} as ChatEvent | { type: 'ring'; text: string },
  },
  actors: { work: task(({ wait }) => wait(200)) },
  actions: {
    write: assign({ entries: ({ context }, entry: string) => [...context.entries, entry] }),
  },
}).createMachine({
  id: 'ledger',
  context: { entries: [], working: '' },
  entry: reply('Open.'),
  initial: 'idle',
  on: {
    ring: {
      actions: [
        { type: 'write', params: ({ event }) => `t${event.text}` },
        reply(({ context }) => `${context.entries.at(-1)} at ${context.entries.length}`),
      ],
    },
    'command.list': { actions: reply(({ context }) => `List: ${context.entries.join(' ')}`) },
  },
  states: {
    idle: {
      on: {
        text: [
          {
            guard: ({ event }) => event.text.endsWith('0'),
            actions: assign({ working: ({ event }) => event.text }),
            target: 'working',
          },
          {
            guard: ({ event }) => event.text.endsWith('5'),
            actions: [
              { type: 'write', params: ({ event }) => event.text },
              raise(({ event }) => ({ type: 'ring', text: event.text }), { delay: 1500 }),
            ],
            target: 'written',
          },
          { actions: { type: 'write', params: ({ event }) => event.text }, target: 'written' },
        ],
      },
    },
    working: {
      invoke: {
        src: 'work',
        onDone: { actions: { type: 'write', params: ({ context }) => context.working }, target: 'written' },
      },
    },
    written: {
      entry: reply(({ context }) => `${context.entries.at(-1)} at ${context.entries.length}`),
      always: 'idle',
    },
  },
})

const { env } = process
const bot = createBot({ token: env.BOT_TOKEN, apiRoot: env.TELEGRAM_API_ROOT, store: redisStore(env.REDIS_URL ?? '') })

// As a call to a database would, this gives a fault the time to fall inside a turn.
bot.use(async (_ctx, next) => {
  await pause(TURN_MS)
  await next()
})
bot.command('open', ledger)

// A spare waits here, loaded, until it is needed.
await once(process.stdin, 'data')
await bot.start()
