import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { button, createBot, defineFlow, keyboard, migration, reply, send } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { generateUpgradeTests } from 'statechat/testing'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { type AnyStateMachine, assign, createMachine } from 'xstate'
import { z } from 'zod'
import { botWith, end, runner } from './support.ts'

const folder = mkdtempSync(join(tmpdir(), 'statechat-'))
const file = join(folder, 'saved', 'conversations.json')
afterAll(() => rmSync(folder, { recursive: true }))

const order = ({ state = 'sure', field = 'name', yes = 'yes' } = {}): AnyStateMachine =>
  createMachine({
    id: 'order',
    context: {},
    initial: 'name',
    states: {
      name: {
        entry: reply('Name?'),
        on: { text: { target: state, actions: assign(({ event }) => ({ [field]: event.text })) } },
      },
      [state]: {
        entry: reply(send.text('Sure?', { keyboard: keyboard.inline([button('Yes', yes)]) })),
        on: { [`button.${yes}`]: 'done' },
      },
      done: { ...end(), entry: reply(({ context }) => `Thanks, ${context[field]}.`) },
    },
  })

async function outcomes(bot = botWith(order()), options: { file?: string; save?: boolean } = {}) {
  const { test: register, run } = runner()
  await generateUpgradeTests(bot, register, { file, save: false, ...options })
  return run()
}

const SURE = 'order version 1 resumes from sure'

beforeAll(() => outcomes(undefined, { save: true }))

test('every state is saved once, and the same code resumes each', async () => {
  const before = readFileSync(file, 'utf8')
  expect(await outcomes(undefined, { save: true })).toEqual({
    'order version 1 resumes from name': 'passed',
    [SURE]: 'passed',
  })
  expect(readFileSync(file, 'utf8')).toBe(before)
})

test('a renamed state', async () => {
  expect((await outcomes(botWith(order({ state: 'confirm' }))))[SURE]).toContain(
    'Flow "order" has no state "sure". Raise its version and add a migration.',
  )
})

test('a renamed field, which resumes and goes wrong later', async () => {
  expect((await outcomes(botWith(order({ field: 'fullName' }))))[SURE]).toMatch(
    /It resumes, but then the user reads "Thanks, undefined\.".*User: \[Yes\]/s,
  )
})

test('a renamed button that is still on screen', async () => {
  expect((await outcomes(botWith(order({ yes: 'ok' }))))[SURE]).toContain('still sees the button "yes"')
})

test('a removed flow', async () => {
  expect((await outcomes(createBot({ token: undefined })))[SURE]).toContain('no longer has this flow')
})

test('with a migration all pass, and the new version is saved beside the old', async () => {
  const up = migration({
    from: 1,
    context: z.object({ name: z.string().optional() }),
    up: ({ state, context }) => ({ state: state === 'sure' ? 'confirm' : state, context: { fullName: context.name } }),
  })
  const copy = join(folder, 'copy.json')
  writeFileSync(copy, readFileSync(file))
  const flow = defineFlow(order({ state: 'confirm', field: 'fullName' }), { version: 2, migrations: [up] })
  expect(await outcomes(botWith(flow), { file: copy, save: true })).toEqual({
    'order version 1 resumes from name': 'passed',
    [SURE]: 'passed',
    'order version 2 resumes from name': 'passed',
    'order version 2 resumes from confirm': 'passed',
  })
})

test('a new step that users have passed, whether or not a reply shows its answer', async () => {
  const steps = { name: ask.text('Name?'), age: ask.number('Age?') }
  const form = join(folder, 'form.json')
  await outcomes(botWith(enumFlow('form', steps)), { file: form, save: true })
  const city = ask.text('City?')
  expect(await outcomes(botWith(enumFlow('form', { name: steps.name, city, age: steps.age })), { file: form })).toEqual(
    {
      'form version 1 resumes from name': 'passed',
      'form version 1 resumes from age': expect.stringContaining('no fitting answer for its step "city"'),
    },
  )
})

test('a missing file fails where nothing is saved, and another file is left as it is', async () => {
  const other = join(folder, 'other.json')
  await expect(outcomes(undefined, { file: other })).rejects.toThrow('There is no file')
  writeFileSync(other, '{"name":"mine"}')
  await expect(outcomes(undefined, { file: other, save: true })).rejects.toThrow('is no file of saved conversations')
  expect(readFileSync(other, 'utf8')).toBe('{"name":"mine"}')
})
