import { button, createBot, defineFlow, reply } from 'statechat'
import { ask, enumFlow, step, widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { parentOf, rowsIn, runFlow, runWidget } from './running.ts'

const letters = ({ offset, limit }) => ({ items: [...'abcdefg'].slice(offset, offset + limit), total: 7 })

const cases = [
  { kind: 'confirm', presses: ['Yes'], output: true, answer: 'Yes' },
  { kind: 'toggle', presses: ['⬜ Off', 'Done'], output: true, answer: 'On' },
  { kind: 'radio', own: { items: { s: 'S', m: 'M' } }, presses: ['⚪ M', 'Done'], output: 'm', answer: 'M' },
  { kind: 'checkboxes', own: { items: [1, 2, 3] }, presses: ['⬜ 3', '⬜ 1', 'Done'], output: [1, 3], answer: '1, 3' },
  { kind: 'counter', presses: ['+', '+', 'Done'], output: 2, answer: '2' },
  { kind: 'calendar', presses: ['›', '14'], output: '2030-02-14', answer: 'Thursday, February 14, 2030' },
  { kind: 'timePicker', own: { step: '15m' }, presses: ['2 PM', '2:45 PM'], output: '14:45', answer: '2:45 PM' },
  { kind: 'list', own: { load: letters, label: (letter) => letter }, presses: ['›', 'g'], output: 'g', answer: 'g' },
  {
    kind: 'menu',
    own: { items: { more: { label: 'More', text: 'Well?', items: { this: 'This' } } } },
    presses: ['More', 'This'],
    output: 'more.this',
    answer: 'This',
  },
  {
    kind: 'progress',
    own: { run: ({ wait }) => wait('1m'), stoppable: true },
    presses: ['Stop'],
    output: { status: 'stopped' },
    answer: 'Stopped.',
  },
]

describe.each(cases)('$kind', ({ kind, own, presses, output, answer }) => {
  const make = (options = {}) => widget[kind]('it', { text: 'Well?', ...own, ...options })

  test('runs as a flow in one message, and ends with the answer and no keyboard', async () => {
    const { user, press, rows } = await runFlow(make())
    await user.says('/go')
    await press(...presses)
    expect(user.chat.replies).toEqual([`Well?\n${answer}`])
    expect(rows()).toEqual([])
    await user.says('/cancel')
    expect(user.chat.replies.at(-1)).toBe('Nothing to cancel.')
  })

  test('is shown in a review as it shows its answer, in a list too', async () => {
    const steps = { one: step.call(make()), list: step.repeat(step.call(make()), { max: 1 }), check: step.review() }
    const { user, press } = await runFlow(enumFlow('form', steps))
    await user.says('/go')
    await press(...presses, ...presses)
    expect(user.chat.replies.at(-1)).toBe(`Is this right?\nOne: ${answer}\nList: ${answer}`)
  })

  test('gives its parent the output, across a restart before each press', async () => {
    const { test, user, press, outputs } = await runWidget(make())
    for (const label of presses) {
      await test.restart()
      await press(label)
    }
    expect(outputs).toEqual([output])
    expect(user.chat.replies).toEqual([`Well?\n${answer}`])
  })

  test('is a step of a built flow, which /back returns to', async () => {
    const steps = { it: step.call(make()), name: ask.text('Name?') }
    const { user, press } = await runFlow(enumFlow('form', steps, { done: ({ it }) => JSON.stringify(it) }))
    await user.says('/go')
    await press(...presses)
    await user.says('/back')
    await press(...presses)
    await user.says('Ann')
    expect(user.chat.replies.at(-1)).toBe(JSON.stringify(output))
  })

  test('sends a new message when its own is gone', async () => {
    const { user, outputs, rows } = await runWidget(make(), { faulty: true })
    for (const label of presses) {
      const message = user.chat.botMessages.at(-1)
      await user.deletes(message)
      await user.presses(label, { message })
      expect(user.chat.botMessages).toHaveLength(1)
    }
    expect(outputs).toEqual([output])
    expect(user.chat.replies).toEqual([`Well?\n${answer}`])
    expect(rows()).toEqual([])
  })

  test('in a group, obeys only the member whose conversation it is', async () => {
    const outputs = []
    const { test } = await runFlow(parentOf(make(), outputs))
    const group = test.group()
    const [ann, max] = [group.member({ firstName: 'Ann' }), group.member({ firstName: 'Max' })]
    await ann.says('/go')
    for (const label of presses) {
      const before = rowsIn(group.chat)
      await max.presses(label)
      expect(rowsIn(group.chat)).toEqual(before)
      await ann.presses(label)
    }
    expect(max.chat.toasts).toHaveLength(presses.length)
    expect(outputs).toEqual([output])
  })

  test('in a flow of the whole chat, obeys everyone', async () => {
    const { test } = await runFlow(defineFlow(make(), { scope: 'chat' }))
    const group = test.group()
    await group.member({ firstName: 'Ann' }).says('/go')
    for (const label of presses) await group.member({ firstName: 'Max' }).presses(label)
    expect(group.chat.replies).toEqual([`Well?\n${answer}`])
  })

  test('takes its texts from the input, and leaves /back and added buttons to its parent', async () => {
    const options = { text: ({ name }) => `Well, ${name}?`, buttons: ({ name }) => [button(`Not ${name}`, 'leave')] }
    const { user, press, outputs } = await runWidget(make(options), { input: { name: 'Ann' } })
    await user.says('/back')
    await user.says('/go')
    await press('Not Ann')
    expect(user.chat.replies.map((text) => text.split('\n')[0])).toEqual(['Well, Ann?', 'Left.', 'Well, Ann?', 'Left.'])
    expect(outputs).toEqual([])
  })

  test('words its end with summary', async () => {
    const summary = (value, { name }) => `${name}: ${JSON.stringify(value)}`
    const { user, press } = await runWidget(make({ summary }), { input: { name: 'Ann' } })
    await press(...presses)
    expect(user.chat.replies).toEqual([`Ann: ${JSON.stringify(output)}`])
  })

  test('refuses an unknown option and a missing text', () => {
    expect(() => make({ txet: 'x' })).toThrow(`widget.${kind}("it") has no option "txet". Use: text, summary`)
    expect(() => make({ text: undefined })).toThrow(`The option "text" of widget.${kind}("it") is undefined.`)
  })
})

const twice = (child) =>
  createMachine(
    {
      id: 'twice',
      initial: 'first',
      states: {
        first: { invoke: { src: 'child', onDone: 'second' } },
        second: { invoke: { src: 'child', onDone: 'done' } },
        done: { type: 'final', entry: reply('End.') },
      },
    },
    { actors: { child } },
  )

test('entered afresh, a widget sends a new message, and the old one is out of date', async () => {
  const { user, press } = await runFlow(twice(widget.confirm('sure', { text: 'Sure?' })))
  await user.says('/go')
  const [message] = user.chat.botMessages
  await press('Yes')
  await user.presses('Yes', { message })
  expect(user.chat.toasts).toHaveLength(1)
  await press('No')
  expect(user.chat.replies).toEqual(['Sure?\nYes', 'Sure?\nNo', 'End.'])
})

test('widgets that name one message draw over each other, with one edit a step', async () => {
  const { test, user, press } = await runFlow(
    twice(widget.counter('n', { text: 'N?', message: 'screen', summary: false })),
  )
  await user.says('/go')
  await press('+', 'Done')
  expect(user.chat.replies).toEqual(['N?'])
  expect(rowsIn(user.chat)).toEqual(['−|0|+', 'Done'])
  expect(test.emulator.calls.filter(({ method }) => method === 'editMessageText')).toHaveLength(2)
})

test('with anew, a shared message is begun again and then edited', async () => {
  const { user, press } = await runFlow(twice(widget.counter('n', { text: 'N?', message: 'screen', anew: true })))
  await user.says('/go')
  await press('+', 'Done', '+', '+', 'Done')
  expect(user.chat.replies).toEqual(['N?\n1', 'N?\n2', 'End.'])
})

test('two widgets of a kind run side by side', async () => {
  const region = (src) => ({
    initial: 'on',
    states: { on: { invoke: { src, onDone: 'off' } }, off: { type: 'final' } },
  })
  const actors = {
    adults: widget.counter('adults', { text: 'Adults?' }),
    kids: widget.counter('kids', { text: 'Kids?' }),
  }
  const both = createMachine(
    { id: 'both', type: 'parallel', states: { a: region('adults'), b: region('kids') } },
    { actors },
  )
  const { user, press } = await runFlow(both)
  await user.says('/go')
  await user.presses('+', { message: user.chat.botMessages[0] })
  await press('Done', 'Done')
  expect(user.chat.replies).toEqual(['Adults?\n1', 'Kids?\n0'])
})

test("a widget that reads nothing from its input does not store a route's data", async () => {
  const { test } = await runFlow(widget.confirm('other', { text: 'Other?' }))
  const bot = createBot({ token: undefined }).command(/^item_(\d+)$/, widget.confirm('sure', { text: 'Sure?' }))
  await test.restart({ bot })
  const user = test.user()
  await user.says('/item_7')
  await user.presses('No')
  expect(user.chat.replies).toEqual(['Sure?\nNo'])
})

test('what the input gives is checked as the widget starts', async () => {
  const { test, user } = await runFlow(widget.counter('n', { text: 'N?', max: ({ args }) => args }), { faulty: true })
  await user.says('/go many')
  expect(String(test.errors[0])).toContain('The option "max" of widget.counter("n") gave "many". Give a number.')
  expect(user.chat.replies).toEqual([])
})

test.each(['', 'a.b', '__proto__', undefined])('the id %j is refused', (id) => {
  expect(() => widget.confirm(id, { text: 'Sure?' })).toThrow('widget.confirm takes an id first.')
})

test.each(cases.flatMap((it) => ['/cancel', '/back', '/go'].map((command) => ({ ...it, command }))))(
  '$kind loses its keyboard when $command stops it',
  async ({ kind, own, command }) => {
    const { user } = await runWidget(widget[kind]('it', { text: 'Well?', ...own }))
    expect(user.chat.botMessages[0].reply_markup).toBeDefined()
    await user.says(command)
    expect(user.chat.botMessages[0].reply_markup).toBeUndefined()
    expect(user.chat.botMessages[1].reply_markup !== undefined).toBe(command === '/go')
  },
)
