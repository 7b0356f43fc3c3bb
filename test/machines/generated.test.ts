import { ask, enumFlow, numericFlow, step, stringFlow } from 'statechat/machines'
import { runGeneratedTests } from 'statechat/testing'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { quiz } from '../../examples/reference/quiz.ts'
import { register } from '../../examples/reference/register.ts'
import { support } from '../../examples/reference/support.ts'
import { botWith } from './running.ts'

const done = 'Done.'
const name = ask.text('Name?')
const sure = ask.yesNo('Sure?')

const flows = [
  register,
  quiz,
  support,
  numericFlow(
    'typed',
    [
      ask.email('Email?'),
      ask.date('Day?', { min: 'today' }),
      ask.time('Time?', { suggestions: ['09:00'] }),
      ask.choices('Which?', ['A', 'B']),
    ],
    { done },
  ),
  numericFlow(
    'sent',
    [
      ask.phone('Phone?'),
      ask.contact('Who?'),
      ask.location('Where?'),
      ask.photo('Photo?'),
      ask.document('File?'),
      ask.media('Any?'),
      ask.album('Album?'),
    ],
    { done },
  ),
  enumFlow(
    'limits',
    {
      age: ask.number('Age?', z.int().min(1), { optional: true, attempts: { max: 2, to: 'leave' } }),
      nick: ask.text('Nick?', { check: () => undefined, attempts: { max: 2, to: 'next' } }),
    },
    { finish: () => {}, done },
  ),
  stringFlow(
    'loop',
    { name, sure, bye: step.leave() },
    { start: 'name', next: { name: 'sure', sure: [{ when: ({ sure }) => sure, to: 'bye' }, 'name'] } },
  ),
  enumFlow('nested', { group: step.group({ name, sure }), list: step.repeat(name, { max: 2 }), sure }, { done }),
  enumFlow('reviewed', { sure, name, check: step.review() }, { when: { name: ({ sure }) => sure }, done }),
]

test.each(flows.map((flow) => [flow.id, flow] as const))(
  'generated tests pass and reach all of %s',
  async (_, flow) => {
    const { results, findings, passed } = await runGeneratedTests(() => botWith(flow), { coverage: 100 })
    expect(results.filter(({ failure }) => failure)).toEqual([])
    expect(findings).toEqual([])
    expect(passed).toBe(true)
  },
)
