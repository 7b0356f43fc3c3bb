import { ask, awaiting, enumFlow, numericFlow, step, stringFlow } from 'statechat/machines'
import { expect, test } from 'vitest'
import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { getShortestPaths } from 'xstate/graph'
import { z } from 'zod'
import { register } from '../../examples/reference/register.ts'

const a = ask.text('A?')

const transitionsIn = (state: AnyStateNode): number =>
  [...state.transitions.values(), state.always ?? []].flat().length +
  Object.values(state.states).reduce((sum, child) => sum + transitionsIn(child), 0)

test('states are named after the steps, and xstate/graph walks them', () => {
  const events = [{ type: 'text', text: '30' }, { type: 'button.plan', value: 'Pro' }, { type: 'back' }]
  const paths = getShortestPaths(register as AnyStateMachine, { events })
  expect(paths.map(({ state }) => state.value)).toEqual(['name', 'age', 'plan', 'done'])
  expect(paths.at(-1)?.state.output).toEqual({ name: '30', age: 30, plan: 'Pro' })
  expect(register.states.plan?.transitions.get('back')?.[0]?.target?.[0]?.key).toBe('age')
})

test('back on the first step is marked as one that an invoked flow leaves to its caller', () => {
  expect(register.states.name?.transitions.get('back')?.[0]?.meta).toEqual({ rootOnly: true })
})

test('the definition is JSON, and tells what each state awaits', () => {
  expect(JSON.parse(JSON.stringify(register.definition)).states.age.meta).toEqual({
    awaits: { kind: 'number', examples: ['1'] },
  })
  expect(register.states.age?.meta?.awaits.schema.safeParse(121).success).toBe(false)
})

test('transitions grow in step with a form, even if every step is conditional and under review', () => {
  const form = (size: number) => {
    const names = Array.from({ length: size }, (_, index) => `s${index}`)
    const steps = Object.fromEntries(names.map((name) => [name, a]))
    const when = Object.fromEntries(names.map((name) => [name, () => true]))
    return transitionsIn(enumFlow('form', { ...steps, check: step.review() }, { when } as object).root)
  }
  expect(form(40) - form(30)).toBe(form(20) - form(10))
})

test.each([
  [() => enumFlow('f', {}), 'it has no steps'],
  [() => enumFlow('f', { done: a }), 'cannot be named "done"'],
  [() => enumFlow('f', { 'a.b': a }), 'cannot be named "a.b"'],
  [() => enumFlow('f', { b: a, 1: a }), 'use numericFlow'],
  [() => enumFlow('f', { a: register as never }), 'Wrap a machine in step.call()'],
  [() => enumFlow('f', { a }, { next: { a: 'b' as never } }), 'names "b", which is no step. Use: a, next, done.'],
  [() => enumFlow('f', { a }, { next: { a: [{ when: () => true, to: 'a' }] as never } }), 'then one plain destination'],
  [() => enumFlow('f', { a }, { dnoe: '' } as object), 'has no option "dnoe"'],
  [() => enumFlow('f', { a, b: step.review(), c: step.review() }), 'more than one review'],
  [() => numericFlow('f', [a], { version: 0 }), 'the version is 0'],
  [() => stringFlow('f', { a, b: a }, { start: 'a', next: { a: 'done', b: 'done' } }), 'nothing leads to "b"'],
  [() => ask.text(''), 'has no prompt'],
  [() => ask.text('A?', { timeout: { after: 'soon' as never, to: 'next' } }), '"timeout.after" is \'soon\''],
  [() => ask.text('A?', { attempts: { max: 0, to: 'next' } }), '"attempts.max" is 0'],
  [() => ask.choice('A?', []), 'has 0 choices'],
  [() => ask.date('A?', { min: '1.2.2030' }), 'is not YYYY-MM-DD'],
  [() => ask.date('A?', { min: 0.5 }), 'a whole number of days'],
  [() => ask.date('A?', { max: '2030-02-30' }), 'is not YYYY-MM-DD'],
  [() => ask.date('A?', { min: 10, max: 'tomorrow' }), 'no answer would do'],
  [() => ask.date('A?', { timeZone: 'Mars' }), 'time zone "Mars" is unknown'],
  [() => ask.time('A?', { min: '18:00', max: '09:00' }), 'no answer would do'],
  [() => ask.value('A?', z.map(z.string(), z.string())), 'schema of type "map"'],
  [() => ask.fields(z.object({ a: z.string() }).refine(() => true)), 'refinement or transform of the whole'],
  [() => awaiting(step.say('Hi.'), { target: 'a' }), 'takes one question'],
])('a mistake is named: %#', (make, message) => expect(make).toThrow(message))
