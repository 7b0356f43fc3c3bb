import { type ChatEvent, reply, task } from 'statechat'
import { ask, awaiting, enumFlow, step, widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { setup } from 'xstate'
import { json, plays, running } from './running.ts'

const [a, b, c] = [ask.text('A?'), ask.text('B?'), ask.text('C?')]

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
