import { type ChatEvent, reply, stored, task } from 'statechat'
import { assign, raise, setup } from 'xstate'
import { z } from 'zod'

export const total = stored.bot('total', z.number().default(0))

/**
 * Writes down each number that it is sent. One that ends in 0 goes through a task, one in 3 adds to the bot's total, and
 * one in 5 sets a timer.
 */
export const ledger = setup({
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
          {
            guard: ({ event }) => event.text.endsWith('3'),
            actions: [{ type: 'write', params: ({ event }) => event.text }, total.action((count) => count + 1)],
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
