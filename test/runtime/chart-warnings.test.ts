import { expect, test } from 'vitest'
import { and, createMachine, not, raise, setup, spawnChild } from 'xstate'
import { counter, recordingLogger, run } from './support.ts'

async function warningsFor(flow) {
  const log = recordingLogger()
  await run((bot) => bot.command('go', flow), {}, { log })
  return log.lines.filter(({ level }) => level === 'warn').map((line) => `${line.flow}: ${line.message}`)
}

const guards = { known: () => true, alias: 'lost' }
const actions = { spawning: spawnChild('lost') }

test.each([
  ['guards', 'a transition', { on: { text: { guard: 'lost' } } }],
  ['guards', 'and()', { always: { guard: and(['known', not({ type: 'lost' })]) } }],
  ['guards', 'a named guard', { on: { text: { guard: 'alias' } } }],
  ['actions', 'an entry', { entry: ['lost', { type: 'lost' }] }],
  ['actors', 'an invoke', { invoke: { src: 'lost' } }],
  ['actors', 'a named spawnChild', { exit: 'spawning' }],
  [
    'delays',
    'an initial transition',
    { initial: { target: 'a', actions: raise({ type: 'a' }, { delay: 'lost' }) }, states: { a: {} } },
  ],
])('the start warns of a name that %s lacks, in %s of a flow or of its child', async (kind, _place, config) => {
  const machine = setup({ guards, actions }).createMachine({ id: 'm', ...config })
  const warning = `The state "m" uses "lost", which is not in setup({ ${kind} }). Add it, or correct the name.`
  expect(await warningsFor(machine)).toEqual([`m: ${warning}`])
  expect(await warningsFor(createMachine({ id: 'f', invoke: { src: machine } }))).toEqual([`f: ${warning}`])
})

test('a flow that has all that it names gets no warning', async () => {
  const flow = counter('f', {
    entry: 'note',
    after: { soon: { guard: not('late'), target: 'over' } },
    invoke: { src: 'kid' },
  })
  const implementations = {
    actions: { note() {} },
    guards: { late: () => false },
    delays: { soon: 5 },
    actors: { kid: counter() },
  }
  expect(await warningsFor(flow.provide(implementations))).toEqual([])
})
