import { createBot, dictionary, t } from 'statechat'
import { widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { parentOf, runWidget } from './running.ts'

describe('confirm', () => {
  test('has labels of its own, and a red yes', async () => {
    const { user, press, outputs } = await runWidget(
      widget.confirm('erase', { text: 'Erase?', yes: 'Erase', no: 'Keep', danger: true }),
    )
    expect(user.chat.lastMessage.reply_markup.inline_keyboard).toMatchObject([
      [{ text: 'Erase', style: 'danger' }, { text: 'Keep' }],
    ])
    await press('Keep')
    expect(outputs).toEqual([false])
  })

  test('is translated, and takes a typed label', async () => {
    const languages = dictionary({ en: { sure: 'Sure?' }, de: { sure: 'Sicher?', 'statechat-widget-yes': 'Ja' } })
    const { user, outputs } = await runWidget(widget.confirm('sure', { text: t('sure') }), {
      bot: { languages },
      user: { languageCode: 'de' },
    })
    await user.says(' ja')
    expect(outputs).toEqual([true])
    expect(user.chat.replies).toEqual(['Sicher?\nJa'])
  })
})

test('a toggle starts as its input says, and switches both ways', async () => {
  const news = widget.toggle('news', { text: 'News?', initial: (input) => input.news, on: 'Daily', off: 'Never' })
  const { press, rows, outputs } = await runWidget(news, { input: { news: true } })
  expect(rows()).toEqual(['✅ Daily', 'Done'])
  await press('✅ Daily', '⬜ Never', '✅ Daily', 'Done')
  expect(outputs).toEqual([false])
})

describe('radio', () => {
  const items = ['S', 'M', { value: 0, label: 'Any' }]

  test('offers Done once there is a choice, which may be falsy', async () => {
    const { user, press, rows, outputs, toasts } = await runWidget(
      widget.radio('size', { text: 'Size?', items, columns: 2 }),
    )
    expect(rows()).toEqual(['⚪ S|⚪ M', '⚪ Any'])
    await press('⚪ S', '🔘 S')
    expect(toasts()).toEqual(['That one is chosen already.'])
    await user.says('any')
    expect(rows()).toEqual(['⚪ S|⚪ M', '🔘 Any', 'Done'])
    await press('Done')
    expect(outputs).toEqual([0])
  })

  test('never ends with an item that a deploy took away', async () => {
    const { test, press, outputs } = await runWidget(widget.radio('size', { text: 'Size?', items, initial: 'M' }))
    const smaller = widget.radio('size', { text: 'Size?', items: ['S'] })
    await test.restart({ bot: createBot({ token: undefined }).command('go', parentOf(smaller, outputs)) })
    await press('Done')
    expect(outputs).toEqual([])
    await press('⚪ S', 'Done')
    expect(outputs).toEqual(['S'])
  })

  test.each([[[]], [['a', 'a']], [[null]], [[{ value: {}, label: 'x' }]], [Array.from({ length: 91 }, (_, n) => n)]])(
    'refuses items that do not fit (%#)',
    (items) => {
      expect(() => widget.radio('r', { text: '?', items })).toThrow('Give 1 to 90 different strings')
    },
  )
})

describe('checkboxes', () => {
  const items = ['Olives', 'Basil', '__proto__']

  test('hold to min and max', async () => {
    const { user, press, rows, outputs, toasts } = await runWidget(
      widget.checkboxes('top', { text: 'Top?', items, min: 1, max: 2 }),
    )
    await press('Done')
    await user.says('done')
    expect(user.chat.replies.at(-1)).toBe('Choose at least 1.')
    await press('⬜ __proto__', '⬜ Basil', '⬜ Olives', '✅ Basil', '⬜ Olives', 'Done')
    expect(toasts()).toEqual(['Choose at least 1.', 'Choose at most 2.'])
    expect(outputs).toEqual([['Olives', '__proto__']])
    expect(rows()).toEqual([])
  })

  test('start with those of initial that are items, and may end with none', async () => {
    const top = widget.checkboxes('top', { text: 'Top?', items: (input) => input.items, initial: ['Basil', 'Ham'] })
    const { user, press, rows, outputs } = await runWidget(top, { input: { items } })
    expect(rows()).toEqual(['⬜ Olives', '✅ Basil', '⬜ __proto__', 'Done'])
    await press('✅ Basil', 'Done')
    expect(outputs).toEqual([[]])
    expect(user.chat.replies).toEqual(['Top?\nNone'])
  })

  test('refuse a min that cannot be met', () => {
    expect(() => widget.checkboxes('top', { text: '?', items, min: 4 })).toThrow(
      'asks for 4 items, and only 3 can be ticked',
    )
  })
})

describe('counter', () => {
  test('counts each of several quick presses', async () => {
    const { test, user, rows } = await runWidget(widget.counter('n', { text: 'N?' }))
    const hasty = test.emulator.user({ id: user.id })
    for (let presses = 0; presses < 5; presses++) hasty.presses('+')
    await test.settle()
    expect(rows()).toEqual(['−|5|+', 'Done'])
  })

  test('stops at its limits, and says so', async () => {
    const counter = widget.counter('n', { text: 'N?', min: 1, max: (input) => input.stock, step: [10, 1] })
    const { press, rows, outputs, toasts } = await runWidget(counter, { input: { stock: 15 } })
    expect(rows()).toEqual(['−10|−1|1|+1|+10', 'Done'])
    await press('−1', '+10', '+10', '+1', '15', 'Done')
    expect(toasts()).toEqual(['The least is 1.', 'The most is 15.', '15'])
    expect(outputs).toEqual([15])
  })

  test("adds fractions exactly, and writes them in the user's language", async () => {
    const counter = widget.counter('n', { text: 'N?', step: 0.1, min: -1 })
    const { press, rows, outputs } = await runWidget(counter, { user: { languageCode: 'de' } })
    await press('+', '+', '+')
    expect(rows()[0]).toBe('−|0,3|+')
    await press('−', '−', '−', '−', '+', 'Done')
    expect(outputs).toEqual([0])
  })

  test('shows its label, from an initial value within the limits', async () => {
    const { rows } = await runWidget(widget.counter('n', { text: 'N?', initial: 99, max: 9, label: (n) => `${n} kg` }))
    expect(rows()[0]).toBe('−|9 kg|+')
  })

  test('refuses limits and steps that make no sense', () => {
    expect(() => widget.counter('n', { text: '?', min: 2, max: 1 })).toThrow('has "min" 2 and "max" 1')
    for (const step of [0, -1, Number.NaN, [], [1, 2, 3, 4]]) {
      expect(() => widget.counter('n', { text: '?', step })).toThrow('The option "step"')
    }
  })
})

describe('labels by value', () => {
  const items = { s: 'Small', l: t('large', undefined, { fallback: 'Large' }) }

  test('in a radio', async () => {
    const { press, rows, outputs } = await runWidget(widget.radio('size', { text: '?', items, initial: 's' }))
    expect(rows()).toEqual(['🔘 Small', '⚪ Large', 'Done'])
    await press('⚪ Large', 'Done')
    expect(outputs).toEqual(['l'])
  })

  test('in checkboxes, from the input', async () => {
    const sizes = widget.checkboxes('sizes', { text: '?', items: () => items, initial: ['l'], min: 2 })
    const { press, outputs } = await runWidget(sizes)
    await press('⬜ Small', 'Done')
    expect(outputs).toEqual([['s', 'l']])
  })

  test.each([{}, { s: 1 }, new Map([['s', 'Small']])])('%o is refused', (items) => {
    expect(() => widget.radio('size', { text: '?', items })).toThrow('or labels by value')
  })
})
