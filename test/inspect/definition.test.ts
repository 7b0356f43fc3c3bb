import { reply, task } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { expect, test } from 'vitest'
import { createMachine, not, setup } from 'xstate'
import { work } from '../../examples/reference/work.ts'
import { graphOf } from '../../src/tools/inspect/chart/graph.ts'
import { definitionOf } from '../../src/tools/inspect/stately/definition.ts'

const nested = (depth) => (depth === 0 ? {} : { initial: 'in', states: { in: nested(depth - 1) } })

const everything = setup({ actors: { job: task(() => 1) }, guards: { ready: () => true } }).createMachine({
  id: 'everything',
  initial: { target: 'zebra' },
  on: { reset: '.zebra' },
  states: {
    zebra: {
      entry: reply('Hello'),
      after: { 3000: 'both' },
      always: { guard: not('ready'), target: '#last' },
      on: { reset: undefined },
    },
    both: {
      type: 'parallel',
      onDone: 'deep',
      states: {
        left: {
          initial: 'a',
          states: {
            a: { invoke: { src: 'job', onDone: 'b', onError: 'was' } },
            b: { type: 'final' },
            was: { type: 'history', history: 'deep' },
          },
        },
        right: {
          on: {
            text: [{ guard: ({ event }) => event.text === '', target: ['left.a'], reenter: true }, { actions: 'note' }],
          },
        },
      },
    },
    deep: nested(12),
    end: { id: 'last', type: 'final', description: 'The end' },
  },
})

const built = enumFlow(
  'built',
  { name: ask.text('Name?'), plan: ask.choice('Plan?', ['Free', 'Pro']) },
  { done: () => 'Done.' },
)

test.each([everything, work, built])('the JSON of $id makes a machine with the same chart', (machine) => {
  const copy = createMachine(JSON.parse(JSON.stringify(definitionOf(machine))))
  expect(graphOf(copy)).toEqual(graphOf(machine))
})
