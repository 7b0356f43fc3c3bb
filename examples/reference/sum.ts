import { type ChatEvent, reply } from 'statechat'
import { assign, setup } from 'xstate'

// Number() alone would take '', '0x10' and 'Infinity'.
const DECIMAL = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i

/** A hand-written machine: plain XState, with `reply` as one more action. */
export const sum = setup({
  types: { context: {} as { total: number }, events: {} as ChatEvent },
}).createMachine({
  id: 'sum',
  context: { total: 0 },
  initial: 'adding',
  states: {
    adding: {
      entry: reply('Send numbers.'),
      on: {
        text: [
          {
            guard: ({ context, event }) =>
              DECIMAL.test(event.text) && Number.isFinite(context.total + Number(event.text)),
            actions: [
              assign({ total: ({ context, event }) => context.total + Number(event.text) }),
              reply(({ context }) => `Total: ${context.total}`),
            ],
          },
          { actions: reply('Not a number.') },
        ],
        'command.done': 'done',
        // The turn throws, so neither the 1000 nor the reply is kept.
        'command.boom': {
          actions: [
            assign({ total: ({ context }) => context.total + 1000 }),
            reply('Never sent.'),
            () => {
              throw new Error('Boom')
            },
          ],
        },
      },
    },
    done: { type: 'final', entry: reply(({ context }) => `Sum: ${context.total}`) },
  },
})
