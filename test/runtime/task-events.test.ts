import { reply, task } from 'statechat'
import { expect, test } from 'vitest'
import { createActor, fromCallback, fromObservable, raise, sendTo, setup } from 'xstate'
import { recordingLogger, run } from './support.ts'

function audited() {
  const life = []
  const audit = fromCallback(({ receive }) => {
    life.push('start')
    receive(({ type }) => life.push(type))
    return () => life.push('stop')
  })
  return { life, audit }
}

const invoke = { id: 'audit', src: 'audit' }
const save = sendTo('audit', { type: 'save' })
const open = (more) => ({
  exit: save,
  on: { text: { actions: sendTo('audit', { type: 'note' }) }, 'command.done': 'closed' },
  ...more,
})

test.each([
  ['leaves its state', { states: { open: open({ invoke }), closed: {} } }],
  ['ends the flow', { invoke, states: { open: open(), closed: { type: 'final' } } }],
  [
    'also started it',
    {
      states: {
        open: { on: { 'command.done': 'brief' } },
        brief: { invoke, entry: sendTo(({ self }) => self, { type: 'on' }), exit: save, on: { on: 'closed' } },
        closed: { type: 'final' },
      },
    },
  ],
  [
    'stopped it before it could start',
    {
      states: {
        open: { on: { 'command.done': 'brief' } },
        brief: { invoke, entry: raise({ type: 'on' }), on: { on: 'closed' } },
        closed: {},
      },
    },
  ],
])('a callback actor hears what it would under createActor, when the last turn %s', async (_name, config) => {
  const { life, audit } = audited()
  const flow = setup({ actors: { audit } }).createMachine({ id: 'f', initial: 'open', ...config })
  const plain = createActor(flow).start()
  for (const type of ['text', 'command.done']) plain.send({ type })
  const expected = life.splice(0)
  const { say, test } = await run((bot) => bot.command('go', flow))
  await say('/go', 'hello', '/done')
  expect([life, test.errors]).toEqual([expected, []])
})

test('a callback actor that is stopped while it waits for a slot still hears its events', async () => {
  const { life, audit } = audited()
  const flow = setup({ actors: { audit } }).createMachine({
    id: 'f',
    initial: 'open',
    states: { open: open({ invoke }), closed: {} },
  })
  const hog = setup({ actors: { hog: task(({ wait }) => wait('10s')) } }).createMachine({
    id: 'hog',
    invoke: { src: 'hog' },
  })
  const { say, wait, test } = await run((bot) => bot.command('go', flow).command('hog', hog), {
    concurrency: { tasks: 1 },
  })
  await test.user().says('/hog')
  const notes = Array.from({ length: 150 }, () => 'note')
  await say('/go', ...notes, '/done')
  expect(life).toEqual([])
  await wait('11s')
  expect(life).toEqual(['start', ...notes, 'save', 'stop'])
})

test('what a callback actor throws at its last event is reported', async () => {
  const audit = fromCallback(({ receive }) =>
    receive(() => {
      throw new Error('Disk full')
    }),
  )
  const flow = setup({ actors: { audit } }).createMachine({
    id: 'f',
    initial: 'open',
    states: { open: open({ invoke }), closed: {} },
  })
  const log = recordingLogger()
  const { say } = await run((bot) => bot.command('go', flow), {}, { log })
  await say('/go', '/done')
  expect(log.lines.filter(({ problem }) => problem)).toMatchObject([{ problem: 'task', err: { message: 'Disk full' } }])
})

const large = 'x'.repeat(20_000)
const limited = (job, more = {}, input = undefined) => {
  const onError = { actions: reply(({ event }) => event.error.message.slice(-2000)) }
  const flow = setup({ actors: { job } }).createMachine({
    id: 'f',
    invoke: { id: 'job', src: 'job', input, onError },
    ...more,
  })
  return run((bot) => bot.command('go', flow), { limits: { snapshotBytes: 10_000 } })
}

test.each([
  ['The input of the task "job"', {}, large],
  ['The event "put" for the task "job"', { entry: sendTo('job', { type: 'put', large }) }, undefined],
])('%s fails the turn when it is past the limit', async (what, more, input) => {
  const { life, audit } = audited()
  const { say, test } = await limited(audit, more, input)
  expect(await say('/go')).toEqual(['Error.'])
  expect(test.errors[0].message).toMatch(new RegExp(`^${what} takes 200\\d+ bytes, past the limit of 10000`))
  expect(life).toEqual([])
})

test.each([
  ['An event sent back by', fromCallback(({ sendBack }) => sendBack({ type: 'got', large }))],
  ['A snapshot of', fromObservable(() => ({ subscribe: (to) => [to.next(large), { unsubscribe() {} }][1] }))],
  [
    'The progress value of',
    task(async ({ progress, wait }) => {
      progress('small')
      progress(large)
      await wait('1m')
    }),
  ],
])('%s a task fails the task when it is past the limit', async (what, job) => {
  const { say, wait } = await limited(job)
  const heard = [...(await say('/go')), ...(await wait('2s'))]
  expect(heard).toEqual([expect.stringMatching(`^${what} the task "job" takes 200\\d+ bytes, past the limit of 10000`)])
})

test('an error that is past the limit arrives cut', async () => {
  const { say } = await limited(task(() => Promise.reject(new Error(large))))
  expect(await say('/go')).toEqual([`${'x'.repeat(1000)}… (cut to fit "limits.snapshotBytes")`])
})

test('a callback actor that sends back what cannot be stored fails, and is cleaned up', async () => {
  let cleaned = false
  const { say } = await limited(
    fromCallback(({ sendBack }) => {
      sendBack({ type: 'got', close() {} })
      return () => {
        cleaned = true
      }
    }),
  )
  expect(await say('/go')).toEqual([expect.stringContaining('event.close is a function')])
  expect(cleaned).toBe(true)
})
