import { button, keyboard, reply, send } from 'statechat'
import { walkRandomly } from 'statechat/testing'
import { expect, test, vi } from 'vitest'
import { assign } from 'xstate'
import { botWith, chart, end, failuresOf, runPasted } from './support.ts'

const messageOf = (walking: Promise<unknown>) =>
  walking.then(
    () => 'passed',
    (error: Error) => error.message,
  )

/** Its buttons are raw callback data, so nothing retires them, and one of a removed item throws. */
function basketBot() {
  const list = (items: string[]) =>
    send.text('Basket', { keyboard: { inline_keyboard: items.map((item) => [{ text: item, callback_data: item }]) } })
  return botWith(
    chart<{ items: string[] }>().createMachine({
      id: 'basket',
      context: { items: ['tea', 'jam'] },
      initial: 'open',
      states: {
        open: {
          entry: reply(({ context }) => list(context.items)),
          on: {
            callback_query: {
              actions: [
                assign(({ context: { items }, event }) => {
                  if (!items.includes(event.callback_query.data ?? '')) throw new Error('No such item')
                  return { items: items.filter((item) => item !== event.callback_query.data) }
                }),
                reply(({ context }) => list(context.items)),
              ],
            },
          },
        },
      },
    }),
  )
}

test('an outdated button, which no generated path presses, shrinks to three steps and a test that fails', async () => {
  expect(await failuresOf(basketBot())).toEqual([])
  const message = await messageOf(walkRandomly(basketBot()))
  expect(message).toMatchInlineSnapshot(`
    "Check "error" failed in "basket.open": After [tea] the bot threw: No such item

    The dialogue:
      Alice: /go
      Bot: Basket
        [tea]
        [jam]
      Alice presses [tea]
      Bot: Basket
        [jam]
      Alice presses [tea]

    As a test:
    test('error in basket.open', async () => {
      const chat = await createTestBot(bot)
      const alice = chat.user()
      await alice.says('/go')
      await alice.presses('tea')
      await alice.presses('tea')
      expect(chat.errors).toEqual([])
    })

    Found in walk 5 of seed 1, and shrunk from 18 steps to 3."
  `)
  expect(await messageOf(walkRandomly(basketBot()))).toBe(message)

  await expect(runPasted(message, basketBot())).rejects.toThrow('No such item')
})

test('a variable that all users share needs two of them', async () => {
  let name: string | undefined
  const flow = chart().createMachine({
    id: 'f',
    initial: 'name',
    states: {
      name: {
        entry: reply('Name?'),
        on: {
          text: {
            target: 'sure',
            actions: ({ event }) => {
              name = event.from?.first_name
            },
          },
        },
      },
      sure: {
        entry: reply(send.text('Sure?', { keyboard: keyboard.inline([button('Yes', 'yes')]) })),
        on: { 'button.yes': { target: 'done', actions: reply(() => `Bye, ${name}.`) } },
      },
      done: end(),
    },
  })
  const message = await messageOf(
    walkRandomly(botWith(flow), {
      states: {
        'f.done': ({ replies, chat }) =>
          replies.every((text) => !text.startsWith('Bye') || text.includes(`${chat.info.first_name}`)),
      },
    }),
  )
  expect(message).toMatch(/^Check "assertion" failed in "f.done"/)
  expect(message).toMatch(/Alice \| Bot: Bye, Bob\.|Bob \| Bot: Bye, Alice\./)
  expect(message).toMatch(/shrunk from \d+ steps to 5\.$/)
})

test('wrong options are refused', async () => {
  await expect(walkRandomly(basketBot(), { users: 0 })).rejects.toThrow('The option "users" is 0')
})

test('importing statechat/testing does not load fast-check, and a walk without it says what to install', async () => {
  vi.resetModules()
  vi.doMock('fast-check', () => {
    throw new Error('Not installed')
  })
  const testing = await import('statechat/testing')
  await expect(testing.walkRandomly(basketBot())).rejects.toThrow('npm install --save-dev fast-check')
  vi.doUnmock('fast-check')
})
