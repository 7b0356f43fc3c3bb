import { button, defineFlow, keyboard, reply, send, task } from 'statechat'
import { formatCoverage, runGeneratedTests } from 'statechat/testing'
import { expect, test } from 'vitest'
import { createMachine, fromCallback, sendParent, spawnChild } from 'xstate'
import { counting, expectFullyCovered, flow } from './flows.ts'
import { botWith, end } from './support.ts'

test('each button, timeout, end of a task and way out is a named test', async () => {
  const sizes = keyboard.inline([[button('S', 'size', 's'), button('L', 'size', 'l')]])
  const machine = flow(
    {
      size: {
        entry: reply(send.text('Size?', { keyboard: sizes })),
        on: { 'button.size': 'saving' },
        after: { 60000: { actions: reply('Still there?') }, 600000: 'late' },
      },
      saving: {
        entry: reply('Saving.'),
        invoke: { src: 'save', onDone: 'done', onError: 'size' },
        on: { back: 'size' },
      },
      late: end('Too late.'),
      done: end(),
    },
    {},
    { save: task(() => {}, { retries: 2 }) },
  )
  expect(await expectFullyCovered(machine)).toMatchInlineSnapshot(`
    [
      "f passes the static checks",
      "f starts on /go",
      "f.size: [S], the task save finishing: ends in f.done",
      "f.size: "S", the task save failing, [L] and 1 more: ends in f.done",
      "f.size: "hello", /cancel: ends",
      "f.size: a wait of 1m, a wait of 9m: ends in f.late",
      "f.saving: /cancel: ends",
      "f.saving: /back: goes to f.size",
      "f coverage",
    ]
  `)
})

test('parallel regions, history, and a child machine with a timer and a task', async () => {
  const child = createMachine(
    {
      id: 'child',
      initial: 'asking',
      states: {
        asking: {
          entry: reply('Code?'),
          on: { text: 'checking' },
          after: { 5000: { actions: sendParent({ type: 'slow' }) } },
        },
        checking: { invoke: { src: 'check', onDone: 'ok', onError: 'asking' } },
        ok: { type: 'final' },
      },
    },
    { actors: { check: task(() => {}) } },
  )
  const region = (event: string) => ({
    initial: 'open',
    states: { open: { on: { [event]: 'got' } }, got: end('Got it.') },
  })
  await expectFullyCovered(
    flow(
      {
        form: {
          entry: reply('Form.'),
          initial: 'files',
          on: { 'command.pause': 'paused' },
          states: {
            recall: { type: 'history' },
            files: { type: 'parallel', states: { photo: region('photo'), album: region('album') }, onDone: 'code' },
            code: { invoke: { src: 'child', onDone: '#f.done' }, on: { slow: { actions: reply('Hurry.') } } },
          },
        },
        paused: { entry: reply('Paused.'), on: { 'command.resume': 'form.recall' } },
        done: end(),
      },
      {},
      { child },
    ),
  )
})

test('a counter is followed to its limit, whatever else grows beside it', async () => {
  await expectFullyCovered(counting(6))
})

test('an endless counter ends at the bound, which the name and the report tell', async () => {
  const { passed, results, coverage } = await runGeneratedTests(botWith(counting(Number.POSITIVE_INFINITY)), {
    limits: { steps: 300 },
  })
  expect([passed, results.at(-1)?.name]).toEqual([true, 'f coverage (the search was cut short)'])
  expect(formatCoverage(coverage)).toMatchInlineSnapshot(`
    "f: 1/2 states (50%), 1/2 transitions (50%), 2 paths
      missed: f.done
      missed: f.asking: always [guard 1] → f.done
      The search was cut short. Raise "limits.steps", or add "samples" that get there sooner."
  `)
})

test('notices, payments, polls, edits, blocking and expiry', async () => {
  const invoice = {
    title: 'Tea',
    description: 'Tea',
    payload: 'tea',
    currency: 'XTR',
    prices: [{ label: 'Tea', amount: 5 }],
  }
  const machine = flow(
    {
      intro: {
        entry: reply('Ready?'),
        on: { text: 'sending', edited_message: { actions: reply('Edited.') }, blocked: 'quiet' },
      },
      sending: {
        entry: reply(send.text('Hello.', { notify: 'hello' })),
        on: { 'sent.hello': 'polling', 'unsent.hello': 'done' },
      },
      polling: {
        entry: reply(
          send.call('sendPoll', { question: 'Tea?', options: [{ text: 'Yes' }, { text: 'No' }], is_anonymous: false }),
        ),
        on: { poll_answer: 'paying' },
      },
      paying: {
        entry: reply(send.call('sendInvoice', invoice)),
        on: {
          pre_checkout_query: {
            actions: reply(({ event }) =>
              send.call('answerPreCheckoutQuery', {
                pre_checkout_query_id: Object(event).pre_checkout_query.id,
                ok: true,
              }),
            ),
          },
          successful_payment: 'done',
        },
      },
      quiet: { type: 'final' },
      done: end(),
    },
    { on: { expired: { actions: reply('Expired.') } } },
  )
  await expectFullyCovered(defineFlow(machine, { expireAfter: '1d' }))
})

test('a scope across chats, a reply keyboard, equal labels, a spawned child and a callback actor', async () => {
  const nag = createMachine({ id: 'nag', after: { 1000: { actions: sendParent({ type: 'nagged' }) } } })
  const rows = ['a', 'b'].map((item) => [button('+', `add.${item}`)])
  const machine = flow(
    {
      menu: {
        entry: [spawnChild('nag'), reply(send.text('Menu', { keyboard: keyboard.reply([[button('Shop', 'shop')]]) }))],
        on: { 'button.shop': 'shop', nagged: { actions: reply('Well?') } },
      },
      shop: {
        entry: reply(send.text('Shop', { keyboard: keyboard.inline(rows) })),
        invoke: { src: 'prices', onError: 'done' },
        on: { 'button.add.a': 'done', 'button.add.b': 'done', repriced: { actions: reply('New prices.') } },
      },
      done: end(),
    },
    {},
    { nag, prices: fromCallback(() => {}) },
  )
  await expectFullyCovered(defineFlow(machine, { scope: 'user' }))
})
