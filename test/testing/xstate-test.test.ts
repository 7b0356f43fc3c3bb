import { createTestModel } from '@xstate/test'
import { createTestBot } from 'statechat/testing'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { createReferenceBot } from '../../examples/reference/bot.ts'

// What a user expects of /register. It shares nothing with the flow, so it can find the flow itself wrong.
const model = createTestModel(
  createMachine({
    initial: 'idle',
    states: {
      idle: { on: { begin: 'name' } },
      name: { on: { answerName: 'age', cancel: 'cancelled' } },
      age: { on: { answerAge: 'plan', answerBadly: 'corrected', cancel: 'cancelled' } },
      corrected: { on: { answerAge: 'plan' } },
      plan: { on: { choosePro: 'registered', back: 'ageAgain', cancel: 'cancelled' } },
      ageAgain: { on: { answerAge: 'plan' } },
      registered: {},
      cancelled: {},
    },
  }),
)

test.each(model.getSimplePaths().map((path) => [path.description, path] as const))('%s', async (_name, path) => {
  const user = (await createTestBot(createReferenceBot({ token: undefined }))).user()
  const reads =
    (...texts: string[]) =>
    () =>
      expect(user.reads().slice(-1)).toEqual(texts)
  await path.test({
    events: {
      begin: () => user.says('/register'),
      answerName: () => user.says('Ann'),
      answerAge: () => user.says('30'),
      answerBadly: () => user.says('300'),
      choosePro: () => user.presses('Pro'),
      back: () => user.says('/back'),
      cancel: () => user.says('/cancel'),
    },
    states: {
      idle: reads(),
      name: reads('Name?'),
      age: reads('Age?'),
      corrected: reads('Age must be a whole number from 1 to 120.'),
      plan: reads('Plan?'),
      ageAgain: reads('Age?'),
      registered: reads('Registered Ann, 30, Pro.'),
      cancelled: reads('Cancelled.'),
    },
  })
})
