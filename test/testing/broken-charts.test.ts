import { button, createBot, defineFlow, keyboard, reply, send, task } from 'statechat'
import { checkBot } from 'statechat/testing'
import { expect, test } from 'vitest'
import { createMachine, setup } from 'xstate'
import { botWith, chart, end, failuresOf } from './support.ts'

const flow = (states: object, more: object = {}) =>
  createMachine({ id: 'f', initial: Object.keys(states)[0], states, ...more } as never)
const findings = (states: object, more?: object) =>
  checkBot(botWith(flow(states, more))).map(({ check, state, message }) => `${check} ${state}: ${message}`)
const ask = (name: string) => reply(send.text('Sure?', { keyboard: keyboard.inline([button('Yes', name)]) }))

test('a misspelt button name', () => {
  expect(findings({ asking: { entry: ask('confrim'), on: { 'button.confirm': 'done' } }, done: end() })).toEqual([
    'unhandled-button f.asking: The state "f.asking" offers the button "confrim", and nothing takes the event "button.confrim". Add a transition or a handler. The flow takes: button.confirm.',
  ])
})

test('a state that a refactoring left with no way in', () => {
  const old = { initial: 'inner', states: { inner: { on: { text: '#f.done' } } } }
  expect(findings({ name: { on: { text: 'done' } }, old, done: end() })).toEqual([
    'unreachable f.old: No transition leads to the state "f.old". Give it one, or remove it.',
  ])
})

test('a last state that is not marked final', () => {
  expect(findings({ name: { on: { text: 'thanks' } }, thanks: { entry: reply('Thanks.') } })).toEqual([
    expect.stringMatching(/^dead-end f.thanks: .* takes no event and is not final.*type: 'final'/),
  ])
})

test('the catch-all put before the guarded transition', () => {
  const isYes = () => true
  expect(
    findings({ asking: { on: { text: [{ target: 'done' }, { guard: isYes, target: 'done' }] } }, done: end() }),
  ).toEqual([
    expect.stringMatching(/^unreachable f.asking: The transition "f.asking: on text \[isYes\] → f.done" never fires/),
  ])
})

test('a task with no error path, in a child machine too', () => {
  const paying = setup({ actors: { charge: task(() => 1) } }).createMachine({
    id: 'paying',
    initial: 'charging',
    states: { charging: { invoke: { src: 'charge', onDone: 'done' } }, done: { type: 'final' } },
  })
  expect(findings({ pay: { invoke: { src: paying, onDone: 'done' } }, done: end() })).toEqual([
    expect.stringMatching(/^no-error-path paying.charging: .* runs the task "charge" and has no onError/),
  ])
})

test('a wait that swallows /cancel', () => {
  const states = { waiting: { on: { cancel: { actions: reply('Please finish first.') } } } }
  expect(findings(states)).toEqual([
    expect.stringMatching(/^no-way-out f.waiting: .* the flow takes \/cancel without ending/),
  ])
  expect(checkBot(botWith(defineFlow(flow(states), { expireAfter: '1h' })))).toEqual([])
  expect(checkBot(botWith(flow(states)), { allow: [{ check: 'no-way-out', state: 'f' }] })).toEqual([])
})

test('an endless flow in a bot with /cancel turned off', () => {
  const bot = createBot({ token: undefined, builtIns: false })
  bot.command('go', flow({ echoing: { on: { text: { actions: reply('Echo.') } } } }))
  expect(checkBot(bot).map(({ message }) => message)).toEqual([expect.stringContaining('the bot has no /cancel')])
})

test('an action whose name was changed in setup() only, which XState would skip in silence', () => {
  expect(findings({ name: { on: { text: { target: 'done', actions: 'saveName' } } }, done: end() })).toEqual([
    expect.stringMatching(/^missing-implementation f.name: .* uses "saveName", which is not in setup\(\{ actions \}\)/),
  ])
})

test('history, parallel regions, wildcards and buttons that a handler takes are no mistakes', () => {
  const region = { initial: 'open', states: { open: { on: { text: 'shut' } }, shut: {} } }
  const bot = botWith(
    flow({
      intro: { entry: [ask('help'), ask('menu.open')], on: { 'button.menu.*': 'form.recall' } },
      form: {
        initial: 'first',
        states: {
          recall: { type: 'history', target: 'second' },
          first: { on: { text: '#f.both.left.shut' } },
          second: {},
        },
        on: { back: 'form' },
      },
      both: { type: 'parallel', states: { left: region, right: region }, on: { back: 'both' } },
    }),
  )
  bot.button('help', () => 'Help.')
  expect(checkBot(bot)).toEqual([])
})

test('generated tests fail on a finding too', async () => {
  const machine = chart().createMachine({ id: 'f', initial: 'a', states: { a: { entry: reply('Hi.') } } })
  expect(await failuresOf(botWith(machine))).toMatchObject([{ check: 'dead-end', state: 'f.a' }])
})
