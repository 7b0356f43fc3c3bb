import { type ChatEvent, currentChat, defineFlow, fmt, is, reply } from 'statechat'
import { assign, setup } from 'xstate'

interface Vote {
  readonly question: string
  readonly opener: number
  /** By sender, so that a second ballot replaces the first. */
  readonly ballots: Readonly<Record<number, boolean>>
}

const sender = (): number => currentChat().address.userId ?? 0

function tally({ ballots }: Vote): string {
  const ayes = Object.values(ballots).filter(Boolean).length
  return `${ayes} for, ${Object.keys(ballots).length - ayes} against`
}

const machine = setup({
  types: { context: {} as Vote, events: {} as ChatEvent, input: {} as { args: string } },
  guards: {
    aye: is.text.equals(['+1', '👍']),
    nay: is.text.equals(['-1', '👎']),
    fromOpener: ({ context }) => context.opener === sender(),
  },
  actions: {
    cast: assign({ ballots: ({ context }, inFavour: boolean) => ({ ...context.ballots, [sender()]: inFavour }) }),
    showTally: reply(({ context }) => `So far: ${tally(context)}.`),
  },
}).createMachine({
  id: 'group-vote',
  context: ({ input }) => ({ question: input.args, opener: sender(), ballots: {} }),
  initial: 'open',
  states: {
    open: {
      entry: reply(({ context }) => fmt`Vote: ${fmt.bold(context.question)}\nSend +1 or -1 within 10 minutes.`),
      after: { 600000: 'closed' },
      on: {
        text: [
          { guard: 'aye', actions: [{ type: 'cast', params: true }, 'showTally'] },
          { guard: 'nay', actions: [{ type: 'cast', params: false }, 'showTally'] },
        ],
        // Without this, any member's /cancel would end the vote.
        cancel: [{ guard: 'fromOpener', target: 'closed' }, { actions: reply('Only its opener can end this vote.') }],
      },
    },
    closed: {
      type: 'final',
      entry: reply(({ context }) => fmt`Result of ${fmt.bold(context.question)}: ${tally(context)}.`),
    },
  },
})

/** One conversation for the whole chat. Talk that is no ballot goes on to the handlers. */
export const vote = defineFlow(machine, { scope: 'chat' })
