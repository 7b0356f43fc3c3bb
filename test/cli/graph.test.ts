import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createBot } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { createReferenceBot } from '../../examples/reference/bot.ts'
import { cli, scratchFolder } from './support.ts'

const reference = () => createReferenceBot({ token: undefined })

const odd = createMachine({
  id: '../odd',
  type: 'parallel',
  on: { restart: '.<b>' },
  states: {
    'say "hi"': {
      initial: 'a',
      states: { a: { after: { 3000: 'b' }, on: { 'x;y': 'b', stay: {} } }, b: { type: 'final' } },
    },
    '<b>': { initial: 'c', states: { c: {}, was: { type: 'history', history: 'deep' } } },
  },
})
const withOdd = () => createBot({ token: undefined }).command('odd', odd)

test('Mermaid has regions, ends and timers, and names stay text', async () => {
  expect((await cli(withOdd, 'graph bot.ts')).out).toBe(`stateDiagram-v2
  state "../odd" as s0 {
    state "say #34;hi#34;" as s1 {
      state "a" as s2
      s2 : stay
      [*] --> s2
      state "b" as s3
      s3 --> [*]
    }
    --
    state "#60;b#62;" as s4 {
      state "c" as s5
      [*] --> s5
      state "was (H#42;)" as s6
    }
    --
    state "(any state here)" as s0_any
  }
  s0_any --> s4 : restart
  s2 --> s3 : x#59;y<br>after 3s
`)
})

test('JSON on standard output is a machine config', async () => {
  const machine = createMachine(JSON.parse((await cli(reference, 'graph bot.ts --flow work -f json')).out))
  expect([machine.id, Object.keys(machine.states)]).toEqual(['work', ['working', 'done', 'failed']])
})

test('a folder gets a file for each flow, and a file takes its format from its name', async () => {
  const folder = scratchFolder()
  await cli(reference, ['graph', 'bot.ts', '--flow', 'sum', '--flow', 'vote', '--out', folder])
  await cli(reference, ['graph', 'bot.ts', '--out', join(folder, 'all.mmd')])
  await cli(withOdd, ['graph', 'bot.ts', '--out', folder, '--format', 'json'])
  expect(readdirSync(folder).sort()).toEqual(['%2e%2e%2fodd.json', 'all.mmd', 'sum.svg', 'vote.svg'])
  expect(readFileSync(join(folder, 'sum.svg'), 'utf8')).toMatch(/<svg.*>adding</s)
  expect(readFileSync(join(folder, 'all.mmd'), 'utf8')).toMatch(/state "sum".*state "vote"/s)
})

test.each([
  ['--flow nope', /no flow "nope". Its flows are .*sum/],
  ['--format svg', /Give --out a folder, or --flow one of .*sum/],
  ['--format png', /svg, mermaid, json/],
  ['--format json --out chart.svg', /End it in .json/],
])('graph %s is wrong usage', async (flags, message) => {
  expect(await cli(reference, `graph bot.ts ${flags}`)).toEqual({
    code: 2,
    out: '',
    err: expect.stringMatching(message),
  })
})
