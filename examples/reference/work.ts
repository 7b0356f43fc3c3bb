import { type ChatEvent, reply, type TaskArgs, task } from 'statechat'
import { setup } from 'xstate'

const pause = task(({ input, wait }: TaskArgs<{ ms: number }>) => wait(input.ms), { timeout: '25h' })

/** A flow with a task, which runs again if the bot dies before it has ended. */
export const work = setup({
  types: { input: {} as { args: [ms: number] }, context: {} as { ms: number }, events: {} as ChatEvent },
  actors: { pause },
}).createMachine({
  id: 'work',
  context: ({ input }) => ({ ms: input.args[0] }),
  initial: 'working',
  states: {
    working: {
      entry: reply('Working.'),
      invoke: { src: 'pause', input: ({ context }) => ({ ms: context.ms }), onDone: 'done', onError: 'failed' },
    },
    done: { type: 'final', entry: reply('Done.') },
    failed: { type: 'final', entry: reply('Something went wrong.') },
  },
})
