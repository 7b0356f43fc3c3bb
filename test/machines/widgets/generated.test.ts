import { createBot } from 'statechat'
import { widget } from 'statechat/machines'
import { formatCoverage, runGeneratedTests } from 'statechat/testing'
import { expect, test } from 'vitest'

const text = 'Well?'
const letters = ({ offset, limit }) => ({ items: [...'abc'].slice(offset, offset + limit), total: 3 })
const halves = async ({ progress, wait }) => {
  progress(0.5)
  await wait('5s')
}

const widgets = [
  widget.confirm('confirm', { text }),
  widget.toggle('toggle', { text }),
  widget.radio('radio', { text, items: ['S', 'M'] }),
  widget.checkboxes('checkboxes', { text, items: ['a', 'b', 'c'], min: 1, max: 2 }),
  widget.counter('counter', { text }),
  widget.calendar('calendar', { text, min: 0, max: 3 }),
  widget.calendar('birthday', { text, max: 0, zoom: true }),
  widget.timePicker('time', { text }),
  widget.timePicker('minutes', { text, step: '15m' }),
  widget.menu('menu', {
    text,
    items: { a: 'A', more: { label: 'More', items: { b: 'B', about: { label: 'About', items: {} } } } },
  }),
  widget.list('list', { text, load: letters, label: (letter) => letter, pageSize: 2 }),
  widget.progress('progress', { text, run: halves, stoppable: true }),
]

test.each(widgets.map((flow) => [flow.id, flow]))('generated tests pass and reach all of %s', async (_id, flow) => {
  const bot = createBot({ token: undefined }).command('go', flow)
  bot.fallback('any', () => 'Unknown input.')
  const tasks = Object.fromEntries(Object.keys(flow.implementations.actors).map((name) => [name, 'run']))
  const report = await runGeneratedTests(bot, { tasks, coverage: 100 })
  expect(report.results.filter(({ failure }) => failure)).toEqual([])
  expect(report.findings).toEqual([])
  expect(report.passed, formatCoverage(report.coverage)).toBe(true)
})
