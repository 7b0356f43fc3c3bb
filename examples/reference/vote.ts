import { type ChatEvent, defineFlow, is, reply } from 'statechat'
import { assign, setup } from 'xstate'

const machine = setup({
  types: { context: {} as { votes: number }, events: {} as ChatEvent },
}).createMachine({
  id: 'vote',
  context: { votes: 0 },
  initial: 'voting',
  states: {
    voting: {
      entry: reply('Voting.'),
      on: {
        text: {
          guard: is.text.equals('+1'),
          actions: [
            assign({ votes: ({ context }) => context.votes + 1 }),
            reply(({ context }) => `Votes: ${context.votes}`),
          ],
        },
      },
    },
  },
})

/** One conversation for all members of a chat. */
export const vote = defineFlow(machine, { scope: 'chat' })
