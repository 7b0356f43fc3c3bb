import fc from 'fast-check'
import { migration } from 'statechat'
import { ask, enumFlow, numericFlow, step, stringFlow, widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { createMachine, setup } from 'xstate'
import { z } from 'zod'
import { botWith, json, running } from './running.ts'

const [a, b, c, x, y] = ['A?', 'B?', 'C?', 'X?', 'Y?'].map((prompt) => ask.text(prompt))
const sorted = (answers) => json(Object.fromEntries(Object.entries(answers).sort()))
const form = (steps, options = {}) => enumFlow('f', steps, { done: sorted, ...options })

/** Says `before` to the old flow. Then plays [input, ...replies] lines with the new one, and a restart before each. */
async function deploys(old, before, fresh, lines, failing = 1) {
  const { says, test } = await running(old, { restarts: true })
  for (const text of before) await says(text)
  const bot = botWith(fresh)
  await test.restart({ bot })
  const check = await bot.conversations.check()
  const played = []
  for (const [input] of lines) played.push([input, ...(await says(input))])
  expect(played).toEqual(lines)
  expect(check).toMatchObject({ checked: 1, failing })
  return check
}

describe('a missing answer is asked for', () => {
  test('that of a new first step, after the answer to the open question is kept', async () => {
    const { reasons } = await deploys(form({ a, b, c }), ['1'], form({ x, y, a, b, c }), [
      ['2', 'X?'],
      ['8', 'Y?'],
      ['9', 'C?'],
      ['3', '{"a":"1","b":"2","c":"3","x":"8","y":"9"}'],
    ])
    expect(reasons).toMatchObject([{ reason: expect.stringContaining('its step "x"'), count: 1, asksAgain: true }])
  })

  test('that of a renamed step, unless a migration gives it', async () => {
    await deploys(form({ a, b }), ['1'], form({ x, b }), [
      ['2', 'X?'],
      ['8', '{"a":"1","b":"2","x":"8"}'],
    ])
    const rename = (key) =>
      migration({
        from: 1,
        context: z.any(),
        up: ({ state, context }) => ({ state, context: { answers: { x: context.answers[key] } } }),
      })
    const migrated = (key) => form({ x, b }, { version: 2, migrations: [rename(key)] })
    await deploys(form({ a, b }), ['1'], migrated('a'), [['2', '{"b":"2","x":"1"}']], 0)
    await deploys(form({ a, b }), ['1'], migrated('typo'), [['2', 'X?']])
  })

  test('in stringFlow and numericFlow', async () => {
    const next = { a: 'b', b: 'done' }
    await deploys(
      stringFlow('f', { a, b }, { start: 'a', next }),
      ['1'],
      stringFlow('f', { a, b, x }, { start: 'x', next: { ...next, x: 'a' }, done: sorted }),
      [
        ['2', 'X?'],
        ['8', '{"a":"1","b":"2","x":"8"}'],
      ],
    )
    await deploys(numericFlow('f', [a, b]), ['one'], numericFlow('f', [ask.number('N?'), b], { done: json }), [
      ['2', 'N?'],
      ['8', '{"1":8,"2":"2"}'],
    ])
  })

  test('before a prompt, a condition, a task and `finish` read it', async () => {
    const fresh = form(
      { x, a, b, loud: step.run(({ x }) => x.toUpperCase()), c: ask.text(({ loud }) => `${loud}?`) },
      { when: { loud: ({ x }) => x.length > 0 }, finish: ({ x }) => x.length, done: (_, { result }) => `${result}` },
    )
    await deploys(form({ a, b }), ['1'], fresh, [
      ['2', 'X?'],
      ['hey', 'HEY?'],
      ['3', '3'],
    ])
  })

  test.each([
    ['check', ask.text('B?', { check: (_, { answers }) => (answers.x.length > 0 ? undefined : 'No.') })],
    ['choices', ask.choice('B?', ({ x }) => [x.toUpperCase()])],
  ])('before the open question reads it for its %s', (_, reading) =>
    deploys(form({ a, b }), ['1'], form({ x, a, b: reading }), [
      ['2', 'X?'],
      ['q', 'B?'],
      ['Q', '{"a":"1","b":"Q","x":"q"}'],
    ]),
  )

  test('before a review is confirmed, which then shows it', () =>
    deploys(form({ a, check: step.review() }), ['1'], form({ x, a, check: step.review() }), [
      ['Confirm', 'X?'],
      ['8', 'Is this right?\nX: 8\nA: 1'],
      ['Confirm', '{"a":"1","x":"8"}'],
    ]))

  test('while an answer is being changed from the review', () =>
    deploys(
      form({ a, b, check: step.review() }),
      ['1', 'two', 'Change A'],
      form({ a, b: ask.number('N?'), check: step.review() }),
      [
        ['/back', 'N?'],
        ['2', 'Is this right?\nA: 1\nB: 2'],
      ],
    ))

  test('that of a step that was skipped, or not needed, and is now required', async () => {
    const lines = [
      ['2', 'X?'],
      ['8', '{"a":"1","b":"2","x":"8"}'],
    ]
    await deploys(form({ a, x: ask.text('X?', { optional: true }), b }), ['1', 'Skip'], form({ a, x, b }), lines)
    await deploys(form({ a, x, b }, { when: { x: () => false } }), ['1'], form({ a, x, b }), lines)
  })

  test.each([
    [ask.number('X?'), '8', 8],
    [ask.date('X?'), '2030-01-02', '2030-01-02'],
    [ask.email('X?', z.email()), 'a@b.co', 'a@b.co'],
    [ask.yesNo('X?'), 'yes', true],
    [ask.choice('X?', ['P', 'Q']), 'Q', 'Q'],
    [ask.choices('X?', ['P', 'Q']), 'P, Q', ['P', 'Q']],
    [ask.text('X?', z.coerce.number()), '8', 8],
    [step.group({ x }), '8', { x: '8' }],
    [step.repeat(x, { max: 1 }), '8', ['8']],
  ])('that of a step whose kind has changed: %#', (changed, text, value) =>
    deploys(form({ a, b }), ['soon'], form({ a: changed, b }), [
      ['2', 'X?'],
      [text, json({ a: value, b: '2' })],
    ]),
  )

  test('that of a new conditional step or branch, for those whom it concerns', async () => {
    const concerned = ({ a }) => a === 'yes'
    for (const options of [{ when: { x: concerned } }, { next: { a: [{ when: concerned, to: 'x' }, 'b'] } }]) {
      await deploys(form({ a, b }), ['yes'], form({ a, x, b }, options), [['2', 'X?']])
      await deploys(form({ a, b }), ['no'], form({ a, x, b }, options), [['2', '{"a":"no","b":"2"}']], 0)
    }
  })

  test('and the flow goes where that answer leads', async () => {
    const refusing = form({ x, out: step.leave('Sorry.'), a, b }, { when: { out: ({ x }) => x === 'no' } })
    await deploys(form({ a, b }), ['1'], refusing, [
      ['2', 'X?'],
      ['no', 'Sorry.'],
    ])
    const next = { x: [{ when: ({ x }) => x === 'no', to: 'hello' }, 'a'], c: 'done' }
    await deploys(form({ a, b }), ['1'], form({ x, a, b, c, hello: step.say('Hello.'), y }, { next }), [
      ['2', 'X?'],
      ['no', 'Hello.', 'Y?'],
      ['9', '{"x":"no","y":"9"}'],
    ])
  })

  test('in a group that is open or has ended, and only that one', async () => {
    const [old, fresh] = [
      { a, b },
      { x, a, b },
    ].map((steps) => form({ g: step.group(steps), c }))
    const end = '{"c":"3","g":{"a":"1","b":"2","x":"8"}}'
    await deploys(old, ['1'], fresh, [
      ['2', 'X?'],
      ['8', 'C?'],
      ['3', end],
    ])
    await deploys(old, ['1', '2'], fresh, [
      ['3', 'X?'],
      ['8', end],
    ])
  })

  test('in a flow that a hand-written machine invokes, by name or inline', async () => {
    const named = (inner) => setup({ actors: { inner } }).createMachine({ id: 'f', invoke: { src: 'inner' } })
    const inline = (src) => createMachine({ id: 'f', initial: 's', states: { s: { invoke: { src } } } })
    for (const caller of [named, inline]) {
      await deploys(caller(form({ a, b })), ['1'], caller(form({ x, a, b })), [
        ['2', 'X?'],
        ['8', '{"a":"1","b":"2","x":"8"}'],
      ])
    }
  })

  test('and a list whose items lack one begins anew', async () => {
    const [old, fresh] = [{ a }, { a, x }].map((steps) => form({ list: step.repeat(step.group(steps)), b }))
    const anew = [
      ['5', 'X?'],
      ['8', 'Add another?'],
    ]
    await deploys(old, ['1', 'no'], fresh, [['2', 'A?'], ...anew, ['no', '{"b":"2","list":[{"a":"5","x":"8"}]}']])
    await deploys(old, ['1'], fresh, [['no', 'A?'], ...anew, ['no', 'B?']])
  })

  test('from a widget, and from a task whose examples show that it gives one', async () => {
    const sure = step.call(widget.confirm('sure', { text: 'Sure?' }))
    await deploys(form({ a, b }), ['1'], form({ sure, a, b }), [['2', 'Sure?']])
    await deploys(form({ a, b }), ['1'], form({ a: sure, b }), [['2', 'Sure?']])
    const id = step.run(() => 7, { examples: [1] })
    await deploys(form({ a, b }), ['1'], form({ id, a, b }), [['2', '{"a":"1","b":"2","id":7}']])
  })

  test.each([
    ['one path', {}],
    ['a trail', { when: { c: () => true } }],
  ])('and /back goes through what was asked, in a flow with %s', (_, options) =>
    deploys(form({ a, b, c }, options), ['1'], form({ x, y, a, b, c }, options), [
      ['2', 'X?'],
      ['/back', 'X?'],
      ['7', 'Y?'],
      ['/back', 'X?'],
      ['8', 'Y?'],
      ['9', 'C?'],
      ['/back', 'B?'],
      ['/back', 'A?'],
      ['/back', 'Y?'],
    ]),
  )

  test('when a timeout moves the flow on', async () => {
    const timed = ask.text('B?', { timeout: { after: '1m', to: 'next' } })
    const { says, waits, test } = await running(form({ a, b: timed }))
    await says('1')
    await test.restart({ bot: botWith(form({ x, a, b: timed })) })
    expect([await waits('1m'), await says('8')]).toEqual([['X?'], ['{"a":"1","x":"8"}']])
  })
})

describe('the open question has changed', () => {
  test('a button from before gives no answer that it could not give now', async () => {
    const old = form({ a: ask.choice('A?', ['Free', 'Pro']) })
    await deploys(
      old,
      [],
      form({ a: ask.choice('A?', ['Pro']) }),
      [
        ['Free', 'Please choose one of these: Pro.'],
        ['Pro', '{"a":"Pro"}'],
      ],
      0,
    )
    await deploys(old, [], form({ a: ask.number('A?', { suggestions: [1] }) }), [['Free', 'Please send a number.']], 0)
  })

  test('a choice that was shown with no buttons can be typed', () =>
    deploys(form({ a }), [], form({ a: ask.choice('A?', () => ['Pro']) }), [['pro', '{"a":"Pro"}']], 0))
})

describe('in a numeric flow', () => {
  const numbered = (steps, options = {}) => numericFlow('f', steps, { done: json, ...options })

  test.each([[[x, a, b]], [[a, x, b]], [[b, c]], [[b, a]]])('steps that have moved set it aside: %#', async (steps) => {
    const sorry = 'Sorry, this conversation cannot go on. Please start again.'
    const { reasons } = await deploys(numbered([a, b]), ['1'], numbered(steps), [['2', sorry]])
    expect(reasons[0].reason).toContain('have moved')
  })

  test('new words, a step that is yet to come and a migration do not', async () => {
    await deploys(numbered([a, b]), ['1'], numbered([x, y]), [['2', '{"1":"1","2":"2"}']], 0)
    await deploys(
      numbered([a, b, c]),
      ['1'],
      numbered([a, b, x, c]),
      [
        ['2', 'X?'],
        ['8', 'C?'],
      ],
      0,
    )
    const up = ({ context }) => ({ state: '3', context: { ...context, answers: { 1: '8', 2: context.answers[1] } } })
    const migrated = numbered([x, a, b], { version: 2, migrations: [migration({ from: 1, context: z.any(), up })] })
    await deploys(numbered([a, b]), ['1'], migrated, [['2', '{"1":"8","2":"1","3":"2"}']], 0)
  })
})

describe('nothing is asked for', () => {
  const end = [['2', '{"a":"1","b":"2"}']]

  test('an optional step, a message or a task that gives nothing', async () => {
    const charge = step.run(() => expect.unreachable())
    const steps = { x: ask.text('X?', { optional: true }), hello: step.say('Hello.'), charge, a, b }
    await deploys(form({ a, b }), ['1'], form(steps), end, 0)
  })

  test('an answer that its schema made undefined', async () => {
    const flow = form({
      x: ask.text(
        'X?',
        z.string().transform(() => undefined),
      ),
      a,
      b,
    })
    await deploys(flow, ['-', '1'], flow, end, 0)
  })

  test('a condition that has come to hold with no deploy', async () => {
    const [closed, open] = [false, true].map((holds) => form({ a, x, b }, { when: { x: () => holds } }))
    await deploys(closed, ['1'], open, end, 0)
  })
})

describe('in generated flows', () => {
  const NAMES = ['p', 'q', 'r', 's', 't']
  const question = (name, options) => ask.number(`${name}?`, options)
  const KINDS = {
    plain: question,
    optional: (name) => question(name, { optional: true }),
    group: (name) => step.group({ one: question(name), two: question(name) }, { when: { two: ({ one }) => one > 1 } }),
    list: (name) => step.repeat(question(name), { min: 2, max: 2 }),
    review: () => step.review(),
  }
  const specs = fc.tuple(
    ...NAMES.map((name) =>
      fc.record({
        name: fc.constant(name),
        kind: fc.constantFrom(...Object.keys(KINDS).slice(0, -1)),
        conditional: fc.boolean(),
        branch: fc.option(fc.constantFrom(...NAMES), { freq: 2 }),
        isNew: fc.boolean(),
      }),
    ),
  )
  const even = (answers) => json(answers).replace(/\D/g, '').replace(/[02]/g, '').length % 2 === 0
  const built = (steps, options) =>
    form(Object.fromEntries(steps.map(({ name, kind }) => [name, KINDS[kind](name)])), options)
  const inputs = (...texts) =>
    fc.array(fc.constantFrom('1', '2', '3', ...texts), { minLength: 3, maxLength: 14, size: 'max' })

  test('no answer is missed while the steps stay as they are, through loops, jumps, reviews and /back', async () => {
    // With no digest, as earlier releases stored it, the conditions are decided anew.
    const up = ({ state, context: { shape: _, ...context } }) => ({ state, context })
    const migrations = [migration({ from: 1, context: z.any(), up })]
    let checked = 0
    await fc.assert(
      fc.asyncProperty(
        specs,
        inputs('Skip', '/back', '/jump', '/skip', 'Change P', 'Change R'),
        async (some, texts) => {
          const steps = [...some, { name: 'check', kind: 'review' }]
          const options = {
            when: Object.fromEntries(
              steps.filter((it) => it.conditional && !it.branch).map(({ name }) => [name, even]),
            ),
            next: Object.fromEntries(
              steps.filter((it) => it.branch).map(({ name, branch }) => [name, [{ when: even, to: branch }, 'next']]),
            ),
            on: { 'command.jump': 's', 'command.skip': 'next' },
          }
          const { says, test, bot } = await running(built(steps, options))
          for (const text of texts) {
            await says(text)
            expect((await bot.conversations.check()).reasons).toEqual([])
          }
          const next = botWith(built(steps, { ...options, version: 2, migrations }))
          await test.restart({ bot: next })
          const check = await next.conversations.check()
          expect(check.reasons).toEqual([])
          checked += check.checked
        },
      ),
      { seed: 1, numRuns: 30 },
    )
    expect(checked).toBeGreaterThan(15)
  })

  test('`done` gets every required answer, whichever steps are new', async () => {
    let caughtUp = 0
    await fc.assert(
      fc.asyncProperty(specs, inputs('/back'), async (some, texts) => {
        const steps = [...some, { name: 'last', kind: 'list' }]
        const when = (list) => Object.fromEntries(list.filter((it) => it.conditional).map(({ name }) => [name, even]))
        const old = steps.filter(({ isNew }) => !isNew)
        const { says, test, user } = await running(built(old, { when: when(old) }))
        for (const text of texts) if (user.chat.replies.at(-1) !== 'last?') await says(text)
        const bot = botWith(built(steps, { when: when(steps) }))
        await test.restart({ bot })
        caughtUp += (await bot.conversations.check()).failing
        for (let turn = 0; turn < 15 && (await bot.conversations.get(user.id)); turn++) await says('1')
        const answers = JSON.parse(user.chat.replies.at(-1))
        const required = steps.filter(({ kind, conditional }) => kind !== 'optional' && !conditional)
        expect(Object.keys(answers)).toEqual(expect.arrayContaining(required.map(({ name }) => name)))
      }),
      { seed: 1, numRuns: 25 },
    )
    expect(caughtUp).toBeGreaterThan(10)
  })
})
