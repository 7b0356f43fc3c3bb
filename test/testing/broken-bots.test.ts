import { button, createBot, keyboard, reply, send, task } from 'statechat'
import type { Moment } from 'statechat/testing'
import { expect, test } from 'vitest'
import { type AnyStateMachine, assign } from 'xstate'
import { z } from 'zod'
import { botWith, chart, end, failuresOf, runPasted } from './support.ts'

async function expectCaught(
  given: Parameters<typeof failuresOf>,
  check: string,
  state: string,
  ...parts: (string | RegExp)[]
) {
  const [failure] = await failuresOf(...given)
  expect(failure).toMatchObject({ check, state })
  for (const part of parts) expect(failure?.message).toMatch(part)
  if (!failure || failure.message.includes('toMatchInlineSnapshot') || check === 'coverage') return
  await expect(runPasted(failure.message, given[0])).rejects.toMatchObject({ name: 'AssertionError' })
}

/** A flow of one question, which answers the text with `answer`. */
const asking = (answer: (text: string) => Parameters<typeof reply>[0] & {}, meta?: object): AnyStateMachine =>
  chart().createMachine({
    id: 'f',
    initial: 'asking',
    states: {
      asking: {
        meta,
        entry: reply('Well?'),
        on: { text: { target: 'done', actions: reply(({ event }) => answer(event.text) as string) } },
      },
      done: { type: 'final' },
    },
  })

const yesNo = (no = 'no') => keyboard.inline([[button('Yes', 'yes'), button('No', no)]])

const confirming = (no?: string) =>
  chart().createMachine({
    id: 'f',
    initial: 'asking',
    states: {
      asking: {
        entry: reply(() => send.text('Sure?', { keyboard: yesNo(no) })),
        on: { 'button.yes': 'done', 'button.no': 'done' },
      },
      done: end(),
    },
  })

test("a user's text put into HTML unescaped", async () => {
  const flow = asking((name) => send.call('sendMessage', { text: `<b>${name}</b>`, parse_mode: 'HTML' }))
  await expectCaught(
    [botWith(flow)],
    'refused-call',
    'f.asking',
    "refuse sendMessage: Bad Request: can't parse entities",
    'Alice: <b>*_[`&',
  )
})

test("a user's text put into callback data, which holds 64 bytes", async () => {
  const flow = asking((query) =>
    send.text('More?', { keyboard: { inline_keyboard: [[{ text: 'Next', callback_data: query }]] } }),
  )
  await expectCaught(
    [botWith(flow)],
    'error',
    'f.asking',
    'has 4096 bytes, and Telegram takes 1 to 64',
    "says('x'.repeat(4096))",
  )
})

test('an index that is off by one at the top of its range', async () => {
  const seats = ['A', 'B', 'C', 'D', 'E', 'F', 'G']
  const schema = z.int().min(1).max(7)
  const flow = asking((text) => (schema.safeParse(Number(text)).success ? `Seat ${seats[Number(text)]}.` : 'No.'), {
    awaits: { kind: 'number', schema },
  })
  await expectCaught([botWith(flow)], 'broken-text', 'f.asking', 'reads "undefined" in "Seat undefined."', 'Alice: 7\n')
})

test('a number that is never checked', async () => {
  await expectCaught(
    [botWith(asking((text) => `Total: ${Number(text) * 2}`))],
    'broken-text',
    'f.asking',
    '"Total: NaN"',
  )
})

test('a parse that throws on odd input', async () => {
  const flow = asking((text) => `Host: ${new URL(text).host}`, { awaits: { kind: 'text', schema: z.url() } })
  await expectCaught([botWith(flow)], 'error', 'f.asking', 'After "hello" the bot threw: Invalid URL')
})

test('a random order number made in a reply', async () => {
  await expectCaught([botWith(asking(() => `Order ${Math.random()}`))], 'repeatable', 'f.asking', /was: Bot: Order 0\./)
})

test('buttons only, and not a word for a user who types', async () => {
  const bot = createBot({ token: undefined })
  bot.command('go', confirming())
  await expectCaught([bot], 'no-reply', 'f.asking', 'no reply to "hello"', 'bot.fallback()')
})

test('a next question that is never asked', async () => {
  const flow = chart().createMachine({
    id: 'f',
    initial: 'name',
    states: { name: { entry: reply('Name?'), on: { text: 'age' } }, age: { on: { text: 'done' } }, done: end() },
  })
  await expectCaught([botWith(flow)], 'no-reply', 'f.name', 'Add a reply to the transition')
})

test('a misspelt button in a keyboard that is made at run time', async () => {
  await expectCaught([botWith(confirming('nope'))], 'unhandled-button', 'f.asking', 'The button [No] is on offer')
})

test('middleware that forgets next() for presses', async () => {
  const bot = createBot({ token: undefined })
  bot.use((ctx, next) => (ctx.message ? next() : undefined))
  bot.command('go', confirming())
  await expectCaught(
    [bot],
    'prediction',
    'f.asking',
    'The chart leads to the end, but the store has "asking"',
    'went to: middleware',
  )
})

test('a press answered by hand with too long a text', async () => {
  const bot = botWith(confirming())
  bot.use(async (ctx, next) => {
    if (ctx.callbackQuery) await ctx.answerCallbackQuery('x'.repeat(300)).catch(() => {})
    await next()
  })
  await expectCaught(
    [bot, { allow: [{ check: 'refused-call' }] }],
    'unanswered-press',
    'f.asking',
    '[Yes] got no answer',
  )
})

test('an answer kept in a variable', async () => {
  const makeBot = () => {
    let name = ''
    const remember = ({ event }: { event: { text: string } }) => {
      name = event.text
    }
    return botWith(
      chart().createMachine({
        id: 'f',
        initial: 'name',
        states: {
          name: { entry: reply('Name?'), on: { text: { target: 'age', actions: remember } } },
          age: { entry: reply('Age?'), on: { text: 'done' } },
          done: { type: 'final', entry: reply(() => `Bye, ${name}.`) },
        },
      }),
    )
  }
  await expectCaught([makeBot], 'restart', 'f.age', 'was: Bot: Bye, hello.', 'and then was: Bot: Bye, .')
})

test('an instance of a class in context', async () => {
  class Cart {}
  const flow = chart<{ cart?: Cart }>().createMachine({
    id: 'f',
    context: {},
    initial: 'item',
    states: {
      item: { entry: reply('Item?'), on: { text: { actions: [assign({ cart: () => new Cart() }), reply('Added.')] } } },
    },
  })
  await expectCaught([botWith(flow)], 'error', 'f.item', 'context.cart is an instance of Cart')
})

class Declined extends Error {}

const paying = (onError: object) =>
  chart()
    .createMachine({
      id: 'f',
      initial: 'paying',
      states: {
        paying: { entry: reply('Paying.'), invoke: { src: 'charge', onDone: 'done', onError } as never },
        declined: { entry: reply('Another card?'), on: { text: 'paying' } },
        failed: end('Sorry.'),
        dropped: { type: 'final' },
        done: end(),
      },
    })
    .provide({ actors: { charge: task(() => 1, { retries: 2 }) } as never })

const allow = [{ check: 'unreachable' }] as const

test('a failed task that the user never hears of', async () => {
  await expectCaught(
    [botWith(paying({ target: 'dropped' })), { allow }],
    'no-reply',
    'f.paying',
    'hears nothing after the task charge failing',
  )
})

test("instanceof on a task's error, whose class does not survive the store", async () => {
  const flow = paying([
    { guard: ({ event }: { event: { error: unknown } }) => event.error instanceof Declined, target: 'declined' },
    { target: 'failed' },
  ])
  await expectCaught(
    [botWith(flow), { allow, tasks: { charge: [new Declined('No funds')] } }],
    'prediction',
    'f.paying',
    'The chart leads to "declined", but the store has no conversation',
  )
})

test("a timeout that shares an action which reads the user's text", async () => {
  const thank = reply(({ event }: { event: object }) => `Thanks, ${Object(event).text.trim()}.`)
  const flow = chart().createMachine({
    id: 'f',
    initial: 'name',
    states: {
      name: { entry: reply('Name?'), on: { text: 'done' }, after: { 60000: 'done' } },
      done: { type: 'final', entry: thank as never },
    },
  })
  await expectCaught([botWith(flow)], 'error', 'f.name', 'After a wait of 1m the bot threw', "advance('1m')")
})

const stock = (guard: (left: number) => boolean) =>
  chart<{ left: number }>().createMachine({
    id: 'f',
    context: { left: 2 },
    initial: 'selling',
    states: {
      selling: {
        entry: reply('Open.'),
        on: {
          'command.buy': [
            {
              guard: ({ context }) => guard(context.left),
              actions: [assign({ left: ({ context }) => context.left - 1 }), reply('Sold.')],
            },
            { target: 'done' },
          ],
        },
      },
      done: end('Sold out.'),
    },
  })

test('a guard that lets the stock go below zero', async () => {
  const invariants = { 'stock is never negative': ({ context }: Moment<{ left: number }>) => context.left >= 0 }
  await expectCaught(
    [botWith(stock((left) => left >= 0)), { invariants }],
    'assertion',
    'f.selling',
    '"stock is never negative" gave false',
  )
  expect(await failuresOf(botWith(stock((left) => left > 0)), { invariants })).toEqual([])
})

test('a guard that is never false, so that the last state is out of reach', async () => {
  const options = { coverage: 100, limits: { steps: 200 } }
  await expectCaught(
    [botWith(stock((left) => left !== 2.5)), options],
    'coverage',
    'f',
    'missed: f.done',
    'The search was cut short',
  )
})

test('a /cancel that asks for a confirmation which nothing can give', async () => {
  const normalised = (text: string) => text.trim().toLowerCase()
  const flow = chart().createMachine({
    id: 'f',
    initial: 'sure',
    states: {
      sure: {
        entry: reply('Type YES to leave.'),
        on: {
          cancel: { actions: reply('Type YES to leave.') },
          text: { guard: ({ event }) => normalised(event.text) === 'YES', target: 'done' },
        },
      },
      done: end(),
    },
  })
  await expectCaught([botWith(flow)], 'no-way-out', 'f.sure', 'not even /cancel')
})
