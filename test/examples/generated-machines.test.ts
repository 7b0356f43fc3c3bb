import { readFile } from 'node:fs/promises'
import { generateTests, walkRandomly } from 'statechat/testing'
import { expect, test } from 'vitest'
import * as machines from '../../machines/index.ts'
import { botOfEveryMachine } from '../testing/every-machine.ts'

const options = { tasks: { 'list.load': 'run' }, samples: { 'branching.guess': ['7'] } } as const

await generateTests(botOfEveryMachine(), test, { ...options, coverage: 100 })

test('random walks over every machine', async () => {
  const { steps } = await walkRandomly(botOfEveryMachine(), { ...options, walks: 25 })
  expect(steps).toBeGreaterThan(500)
})

test('no builder, question, step or widget is left out', async () => {
  const source = await readFile('test/testing/every-machine.ts', 'utf8')
  const names = Object.entries(machines).flatMap(([name, value]) =>
    typeof value === 'function' ? name : Object.keys(value).map((member) => `${name}.${member}`),
  )
  expect(names.filter((name) => !source.includes(`${name}(`))).toEqual([])
})
