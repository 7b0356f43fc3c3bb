import { fmt } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { z } from 'zod'

/** An enum flow: named steps, in order. */
export const register = enumFlow(
  'register',
  {
    name: ask.text('Name?'),
    age: ask.number('Age?', z.int().min(1).max(120), { retry: 'Age must be a whole number from 1 to 120.' }),
    plan: ask.choice('Plan?', ['Free', 'Pro']),
  },
  { done: ({ name, age, plan }) => fmt`Registered ${fmt.bold(name)}, ${age}, ${plan}.` },
)
