import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createBot, reply, sqliteStore } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { sum } from '../../examples/reference/sum.ts'
import { work } from '../../examples/reference/work.ts'
import { cli, scratchFolder } from './support.ts'

const lost = createMachine({
  id: 'lost',
  initial: 'asking',
  states: {
    asking: { entry: reply('Well?'), on: { text: 'over' } },
    island: { on: { text: 'over' } },
    over: { type: 'final', entry: reply('Bye.') },
  },
})

const botOf =
  (...flows) =>
  () =>
    flows.reduce(
      (bot, flow) => bot.command(flow.id, flow),
      createBot({ token: undefined, store: sqliteStore(':memory:') }),
    )

function optionsFile(source) {
  const path = join(scratchFolder(), 'options.mjs')
  writeFileSync(path, source)
  return path
}

test('check names each finding, and fails unless the options allow it', async () => {
  const { code, out } = await cli(botOf(lost, work), 'check bot.ts --no-store')
  expect([code, out]).toEqual([1, expect.stringMatching(/^\S+: .*"lost.island".*\n2 flows: 1 problem.\n$/)])
  const report = JSON.parse((await cli(botOf(lost), 'check bot.ts --json')).out)
  expect(report).toMatchObject({ passed: false, findings: [{ state: 'lost.island' }], stored: null })
  const options = optionsFile(`export default { allow: [{ check: '${report.findings[0].check}' }] }`)
  expect((await cli(botOf(lost), ['check', 'bot.ts', '--options', options])).code).toBe(0)
})

test('test prints each failure with its dialogue, and the coverage', async () => {
  const { code, out } = await cli(botOf(sum), 'test bot.ts')
  expect(out).toMatch(/^FAIL .*boom.*Alice: \/boom.*\nsum: .*transitions.*\n\d+ tests passed, 1 failed.\n$/s)
  expect(code).toBe(1)
})

test('test takes a flow, options and a least coverage', async () => {
  const picky = createMachine({
    id: 'picky',
    initial: 'asking',
    states: {
      asking: {
        entry: reply('Word?'),
        on: {
          text: [
            { guard: ({ event }) => btoa(encodeURIComponent(event.text)) === 'c2VzYW1l', target: 'over' },
            { actions: reply('No.') },
          ],
          'command.stop': 'over',
        },
      },
      over: { type: 'final', entry: reply('Bye.') },
    },
  })
  const run = (...flags) => cli(botOf(sum, picky), ['test', 'bot.ts', '--flow', 'picky', ...flags])
  expect((await run()).code).toBe(0)
  expect((await run('--coverage', '100')).code).toBe(1)
  const sampled = await run(
    '--coverage',
    '100',
    '--json',
    '--options',
    optionsFile("export default { samples: { 'picky.asking': ['sesame'] } }"),
  )
  expect(JSON.parse(sampled.out)).toMatchObject({ passed: true, coverage: [{ flow: 'picky' }] })
  expect(await run('--options', optionsFile('export const samples = {}'))).toMatchObject({
    code: 3,
    err: expect.stringContaining('no default export'),
  })
})
