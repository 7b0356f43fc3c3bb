import { type ChatEvent, is, migration, reply, type TaskArgs, task } from 'statechat'
import { ask, awaiting, enumFlow, numericFlow, step, stringFlow, widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { type AnyStateMachine, setup } from 'xstate'
import { z } from 'zod'
import { botWith, json, running } from './running.ts'

/** Plays [input, ...replies] lines, with a restart before each. */
async function plays(flow: AnyStateMachine, opening: string[], lines: string[][], services?: unknown) {
  const run = await running(flow, { restarts: true, services })
  expect(run.opening).toEqual(opening)
  const played: string[][] = []
  for (const [input = ''] of lines) played.push([input, ...(await run.says(input))])
  expect(played).toEqual(lines)
  return run
}

const [a, b, c] = [ask.text('A?'), ask.text('B?'), ask.text('C?')]

describe('moving', () => {
  test('a numeric flow goes forward, back, jumps, restarts and is left', async () => {
    const flow = numericFlow('n', [a, b, c], {
      on: {
        'command.skip': 'next',
        'command.last': 3,
        'command.anew': { to: 'restart', reply: 'Again.' },
        'command.quit': 'leave',
        'command.undo': 'back',
      },
      done: json,
    })
    await plays(
      flow,
      ['A?'],
      [
        ['/last', 'C?'],
        ['/undo', 'A?'],
        ['x', 'B?'],
        ['/anew', 'Again.', 'A?'],
        ['/skip', 'B?'],
        ['y', 'C?'],
        ['/skip', json({ 2: 'y' })],
        ['/go', 'A?'],
        ['/quit', 'Cancelled.'],
        ['/go', 'A?'],
        ['/cancel', 'Cancelled.'],
        ['x', 'Unhandled.'],
      ],
    )
  })

  test.each([
    ['a list', ['b', 'a'] as const],
    ['a zod enum', z.enum(['b', 'a'])],
    ['a string enum', { B: 'b', A: 'a' } as const],
    ['a numeric enum', { 0: 'b', 1: 'a', b: 0, a: 1 } as { b: 0; a: 1 }],
  ])('an enum flow takes its order from %s', async (_, order) => {
    await plays(
      enumFlow('e', { a, b }, { order, done: json }),
      ['B?'],
      [
        ['1', 'A?'],
        ['2', json({ b: '1', a: '2' })],
      ],
    )
  })

  test('back follows the path taken, and forgets the answers that it passes', async () => {
    const flow = enumFlow(
      'w',
      { hi: step.say('Hi.'), a, b, note: step.say(({ a }: { a: string }) => `Got ${a}.`), c },
      { when: { b: ({ a }) => a === 'long' }, done: json },
    )
    await plays(
      flow,
      ['Hi.', 'A?'],
      [
        ['/back', 'A?'],
        ['long', 'B?'],
        ['x', 'Got long.', 'C?'],
        ['/back', 'B?'],
        ['/back', 'A?'],
        ['short', 'Got short.', 'C?'],
        ['/back', 'A?'],
        ['short', 'Got short.', 'C?'],
        ['z', json({ a: 'short', c: 'z' })],
      ],
    )
  })

  const loop = stringFlow(
    'loop',
    { a: ask.text(({ a }: { a?: string }) => `After ${a}?`) },
    { start: 'a', next: { a: [{ when: ({ a }) => a === 'end', to: 'done' }, 'a'] }, done: 'End.' },
  )

  test('back unwinds a loop', async () => {
    await plays(
      loop,
      ['After undefined?'],
      [
        ['1', 'After 1?'],
        ['2', 'After 2?'],
        ['/back', 'After 1?'],
        ['/back', 'After undefined?'],
        ['/back', 'After undefined?'],
        ['end', 'End.'],
      ],
    )
  })

  test('a loop does not grow for ever', async () => {
    const { says, user } = await running(loop)
    for (let round = 0; round < 60; round++) await says(String(round))
    expect(await contextOf(user)).toMatchObject({ trail: { length: 51 } })
  })

  test('a step can leave the flow before its end', async () => {
    const flow = enumFlow(
      'l',
      { sure: ask.yesNo('Sure?'), bye: step.leave('Bye.') },
      { when: { bye: ({ sure }) => !sure }, done: 'Done.' },
    )
    await plays(
      flow,
      ['Sure?'],
      [
        ['no', 'Bye.'],
        ['/go', 'Sure?'],
        ['yes', 'Done.'],
      ],
    )
  })

  test('a bot can tell that a flow is active, and where', async () => {
    const flow = enumFlow('where', { a, b })
    const { test: bot, says } = await running(flow)
    await bot.restart({ bot: botWith(flow).command('at', { when: is.flow(flow, 'b') }, () => 'At b.') })
    expect(await says('/at')).toEqual(['Unhandled.'])
    await says('x')
    expect(await says('/at')).toEqual(['At b.'])
  })
})

const contextOf = async (user: Awaited<ReturnType<typeof running>>['user']) => (await user.conversation())?.context

describe('what is stored', () => {
  test('a straight flow keeps only its answers', async () => {
    const { says, user } = await running(
      enumFlow('s', { n: ask.number('?', { attempts: { max: 3, to: 'leave' } }), a, b }),
    )
    await says('x')
    expect(await contextOf(user)).toStrictEqual({ answers: {}, pending: { attempts: 1 } })
    await says('1')
    expect(await contextOf(user)).toStrictEqual({ answers: { n: 1 } })
  })

  test('a deploy can add a branch to a straight flow, and migrate its names', async () => {
    const { test: bot, says } = await running(enumFlow('m', { old: a, c }))
    await says('x')
    const renamed = migration({
      from: 1,
      context: z.object({ answers: z.object({ old: z.string() }) }),
      up: ({ context }) => ({ state: 'c', context: { answers: { a: context.answers.old } } }),
    })
    await bot.restart({
      bot: botWith(enumFlow('m', { a, b, c }, { when: { b: () => true }, version: 2, migrations: [renamed] })),
    })
    expect(await says('/back')).toEqual(['A?'])
  })

  test('input is checked, and kept as its schema gives it', async () => {
    const flow = enumFlow(
      'i',
      { a: ask.text((_, { input }: { input: { args: string } }) => `For ${input.args}?`) },
      { input: z.object({ args: z.string() }), done: (_, { input }) => json(input) },
    )
    await plays(
      flow,
      ['For ?'],
      [
        ['/go Bo', 'For Bo?'],
        ['x', json({ args: 'Bo' })],
      ],
    )
  })
})

describe('tasks', () => {
  test('finish saves the answers, and a failure loses none', async () => {
    const saved: unknown[] = []
    let failures = 2
    const flow = enumFlow(
      'f',
      { a },
      {
        finish: {
          failed: 'Not saved.',
          run(answers, { services }: TaskArgs<unknown, { saved: unknown[] }>) {
            if (failures-- > 0) throw new Error('The database is down')
            return services.saved.push(answers)
          },
        },
        done: ({ a }, { result }) => `Saved ${a} as ${result}.`,
      },
    )
    await plays(
      flow,
      ['A?'],
      [
        ['x', 'Not saved.'],
        ['what?', 'Not saved.'],
        ['/back', 'A?'],
        ['y', 'Not saved.'],
        ['Try again', 'Saved y as 1.'],
      ],
      { saved },
    )
    expect(saved).toEqual([{ a: 'y' }])
  })

  test("a task's result is an answer, and it outlives a crash", async () => {
    const price = step.run(async ({ a }: { a: string }, { wait }) => wait('5s').then(() => a.length))
    const flow = enumFlow(
      'r',
      { a, price, sure: ask.yesNo(({ price }: { price: number }) => `Pay ${price}?`) },
      { done: json },
    )
    const { says, waits } = await plays(flow, ['A?'], [['four'], ['/back', 'One moment, please.']])
    expect(await waits('1m')).toEqual(['Pay 4?'])
    expect(await says('/back')).toEqual(['A?'])
  })

  test('a failure can lead to a step', async () => {
    const failing = step.run(() => Promise.reject(new Error('No')), { onError: 'a', failed: 'Unknown.' })
    await plays(enumFlow('e', { a, failing }), ['A?'], [['x', 'Unknown.', 'A?']])
  })
})

describe('flows within flows', () => {
  const address = enumFlow(
    'address',
    { city: ask.text('City?'), flat: ask.text('Flat?'), zip: ask.text('Zip?') },
    { when: { flat: ({ city }) => city === 'Rome' }, on: { 'command.quit': 'leave' } },
  )

  test('back goes out of a called flow, and into it again along its path', async () => {
    await plays(
      enumFlow('order', { a, to: step.call(address), b }, { done: json }),
      ['A?'],
      [
        ['x', 'City?'],
        ['/back', 'A?'],
        ['x', 'City?'],
        ['Rome', 'Flat?'],
        ['2', 'Zip?'],
        ['001', 'B?'],
        ['/back', 'Zip?'],
        ['/back', 'Flat?'],
        ['/back', 'City?'],
        ['Bern', 'Zip?'],
        ['3000', 'B?'],
        ['/back', 'Zip?'],
        ['3001', 'B?'],
        ['y', json({ a: 'x', to: { city: 'Bern', zip: '3001' }, b: 'y' })],
      ],
    )
  })

  test('a flow that starts with a call asks again at its start, and is left with it', async () => {
    await plays(
      enumFlow('first', { inner: step.group({ to: step.call(address) }), a }),
      ['City?'],
      [
        ['/back', 'City?'],
        ['/quit', 'Cancelled.'],
        ['x', 'Unhandled.'],
      ],
    )
  })

  test('a repeated group gives a list, and back walks through it', async () => {
    const flow = enumFlow('list', { guests: step.repeat(step.group({ a, b }), { max: 2 }), c }, { done: json })
    await plays(
      flow,
      ['A?'],
      [
        ['1', 'B?'],
        ['2', 'Add another?'],
        ['yes', 'A?'],
        ['3', 'B?'],
        ['4', 'C?'],
        ['/back', 'B?'],
        ['/back', 'A?'],
        ['/back', 'Add another?'],
        ['/back', 'B?'],
        ['5', 'Add another?'],
        ['no', 'C?'],
        ['z', json({ guests: [{ a: '1', b: '5' }], c: 'z' })],
      ],
    )
  })

  test('a long list loses one item at a time, even past the path that is remembered', async () => {
    const { says, user } = await running(
      enumFlow('long', { list: step.repeat(a, { max: 27 }), b }, { done: ({ list }) => `${list.length}` }),
    )
    for (let item = 0; item < 27; item++) for (const text of item < 26 ? ['x', 'yes'] : ['x']) await says(text)
    for (let undone = 0; undone < 50; undone++) await says('/back')
    expect(user.chat.replies.at(-1)).toBe('Add another?')
    await says('no')
    expect(await says('end')).toEqual(['2'])
  })

  test('a widget is a step', async () => {
    const { says, presses } = await running(
      enumFlow('w', { a, sure: step.call(widget.confirm('sure', { text: 'Sure?' })) }, { done: json }),
    )
    await says('x')
    expect(await says('/back')).toEqual(['A?'])
    await says('y')
    expect((await presses(/Yes/)).at(-1)).toBe(json({ a: 'y', sure: true }))
  })

  test('a called flow keeps the tasks that it was provided with', async () => {
    const priced = enumFlow('priced', { a, price: step.run(() => 1) }).provide({
      actors: { price: task((): unknown => 2) },
    })
    await plays(
      enumFlow('p', { inner: step.call(priced) }, { done: json }),
      ['A?'],
      [['x', json({ inner: { a: 'x', price: 2 } })]],
    )
  })

  test('hand-written machines await answers, call flows and are called', async () => {
    const written = setup({
      types: { context: {} as { age: number }, events: {} as ChatEvent, output: {} as number },
      actors: { address },
    }).createMachine({
      context: { age: 0 },
      initial: 'age',
      states: {
        age: awaiting(
          ask.number('Age?', { attempts: { max: 2, to: 'gone' }, check: (age) => (age > 99 ? 'Really?' : undefined) }),
          {
            save: (age) => ({ age }),
            target: 'address',
            on: { 'command.hint': { actions: reply('In years.') } },
          },
        ),
        address: { invoke: { src: 'address', onDone: 'gone' }, on: { back: 'age' } },
        gone: { type: 'final' },
      },
      output: ({ context }) => context.age,
    })
    await plays(
      enumFlow('outer', { a, age: step.call(written) }, { done: json }),
      ['A?'],
      [
        ['x', 'Age?'],
        ['/back', 'A?'],
        ['x', 'Age?'],
        ['100', 'Really?'],
        ['/hint', 'In years.'],
        ['30', 'City?'],
        ['/back', 'Age?'],
        ['old', 'Please send a number.'],
        ['older', json({ a: 'x', age: 30 })],
      ],
    )
  })
})

describe('a review', () => {
  const CITIES = { Italy: ['Rome'], Spain: ['Madrid'] }
  const flow = enumFlow(
    'trip',
    {
      country: ask.choice('Country?', ['Italy', 'Spain']),
      city: ask.choice('City?', ({ country }: { country: 'Italy' | 'Spain' }) => CITIES[country]),
      taxCode: ask.text('Code?'),
      note: ask.text('Note?', { optional: true, label: 'Remark' }),
      who: step.group({ a, b }),
      check: step.review(),
    },
    { when: { taxCode: ({ country }) => country === 'Italy' }, done: json },
  )
  const italy = 'Is this right?\nCountry: Italy\nCity: Rome\nTax code: X\nRemark: —\nWho: 1, 2'
  const filled = [
    ['Italy', 'City?'],
    ['Rome', 'Code?'],
    ['X', 'Note?'],
    ['Skip', 'A?'],
    ['1', 'B?'],
    ['2', italy],
  ]

  test('changes one answer, and asks only what that makes necessary', async () => {
    const spain = 'Is this right?\nCountry: Spain\nCity: Madrid\nRemark: —\nWho: 1, 2'
    await plays(
      flow,
      ['Country?'],
      [
        ...filled,
        ['what?', 'Please use the buttons above.'],
        ['Change Country', 'Country?'],
        ['Spain', 'City?'],
        ['Madrid', spain],
        ['Change Remark', 'Note?'],
        ['Hi', spain.replace('—', 'Hi')],
        ['Confirm', json({ country: 'Spain', city: 'Madrid', note: 'Hi', who: { a: '1', b: '2' } })],
      ],
    )
  })

  test('back drops a change, and then goes along the path', async () => {
    await plays(
      flow,
      ['Country?'],
      [
        ...filled,
        ['Change Country', 'Country?'],
        ['Spain', 'City?'],
        ['/back', italy],
        ['Change Who', 'A?'],
        ['/back', italy],
        ['/back', 'B?'],
        ['/back', 'A?'],
        ['/back', 'Note?'],
      ],
    )
  })
})
