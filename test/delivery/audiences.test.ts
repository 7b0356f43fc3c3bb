import { button, keyboard, reply, send } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { all, run } from '../runtime/support.ts'

const PHOTO = { type: 'photo', file: 'https://example.com/a.png' }
const more = { keyboard: keyboard.inline([button('More', 'more')]) }

async function inGroup(define, botIsAdmin = false) {
  const world = await run(define)
  const { emulator } = world.test
  const group = world.test.group({ botStatus: botIsAdmin ? 'administrator' : 'member' })
  const { chat, from } = await group.member().says('/nothing')
  const other = (await group.member().says('/nothing')).from
  let seen = emulator.calls.length
  const push = async (update) => {
    emulator.push(update)
    await world.test.settle()
    return fresh()
  }
  const fresh = () => {
    const calls = emulator.calls.slice(seen).filter(({ payload }) => payload.chat_id)
    seen = emulator.calls.length
    return calls
  }
  const whisper = (text, sender = from) =>
    push({ message: { message_id: 0, ephemeral_message_id: 3, date: 1, chat, from: sender, text } })
  return { ...world, chat, from, other, push, whisper, fresh }
}

const receivers = (calls) =>
  calls.map(({ payload, outcome }) => [outcome, payload.ephemeral_message_parameters?.receiver_user_id])

test.each([
  ['/text', 1],
  ['/direct', 1],
  ['/album', 2],
  ['/flow', 1],
  ['/help', 1],
  ['/unknown', 1],
  ['/throws', 1],
  ['/dice', 1],
])('the ephemeral command %s is answered to its sender alone', async (command, count) => {
  const { whisper, from } = await inGroup((bot) => {
    bot.command('text', { description: 'Text' }, () => send.text('Secret', { replyTo: true }))
    bot.command('direct', (ctx) => ctx.reply('Secret'))
    bot.command('album', () => send.album([PHOTO, PHOTO]))
    bot.command('flow', createMachine({ id: 'flow', entry: reply('Secret') }))
    bot.command('throws', () => Promise.reject(new Error('No')))
    bot.command('dice', () => send.dice())
  })
  expect(receivers(await whisper(command))).toEqual(Array(count).fill(['ok', from.id]))
})

test("a flow's timer and a delayed reply stay ephemeral, and `to` is the way to speak to all", async () => {
  const flow = createMachine({ id: 'flow', after: { 60000: { actions: reply('Later') } } })
  const { whisper, from, wait, fresh } = await inGroup((bot) => {
    bot.command('flow', flow)
    bot.command('both', ({ chatId }) => [send.text('Later', { delay: '1m' }), send.text('All', { to: chatId })])
  }, true)
  await whisper('/flow')
  expect(receivers(await whisper('/both'))).toEqual([['ok', undefined]])
  await wait('1m')
  expect(receivers(fresh())).toEqual(Array(2).fill(['ok', from.id]))
})

test("an edit by name finds each member's own ephemeral message, and never a public one", async () => {
  const { whisper, push, chat, from, other } = await inGroup((bot) => {
    bot.command('page', () => send.edit('page', 'One', { ...more, orSend: true }))
    bot.button('more', () => [send.edit('page', 'Two'), send.delete('page'), 'Bye'])
  })
  await push({ message: { message_id: 50, date: 1, chat, from, text: '/page' } })
  const [[mine], [theirs]] = [await whisper('/page'), await whisper('/page', other)]
  expect([mine.method, theirs.method]).toEqual(['sendMessage', 'sendMessage'])
  const data = mine.payload.reply_markup.inline_keyboard[0][0].callback_data
  const own = { receiver_user_id: from.id, ephemeral_message_id: mine.result.ephemeral_message_id }
  expect(
    await push({ callback_query: { id: 'q', from, chat_instance: '1', message: mine.result, data } }),
  ).toMatchObject([
    { method: 'editEphemeralMessageText', outcome: 'ok', payload: own },
    { method: 'deleteEphemeralMessage', outcome: 'ok', payload: own },
    { outcome: 'ok', payload: { ephemeral_message_parameters: { callback_query_id: 'q' } } },
  ])
})

test('an answer to a guest is edited by its name, by a press on it, and by its id', async () => {
  const { bot, test, user, wait } = await run((bot) => {
    bot.on('guest_message', () => [send.text('Pick', { name: 'm', ...more }), send.edit('m', 'Soon', { delay: '1s' })])
    bot.button('more', () => send.edit('m', 'Picked'))
  })
  const { from } = await user.says('hi')
  const chat = { id: -1001000000009, type: 'supergroup', title: 'G' }
  test.emulator.push({ guest_message: { message_id: 1, date: 1, chat, from, text: 'hi', guest_query_id: 'g' } })
  await wait('1s')
  const { payload, result } = test.emulator.calls.find(({ method }) => method === 'answerGuestQuery')
  const data = payload.result.reply_markup.inline_keyboard[0][0].callback_data
  test.emulator.push({ callback_query: { id: 'q', from, chat_instance: '1', data, ...result } })
  await wait(0)
  await bot.reply(user.id, send.edit({ inlineMessageId: result.inline_message_id }, 'By id'))
  await wait(0)
  const edits = test.emulator.calls.filter(({ method }) => method === 'editMessageText')
  expect(edits.map(({ payload }) => payload)).toEqual(['Soon', 'Picked', 'By id'].map((text) => ({ text, ...result })))
  expect(await all(bot.deadLetters.list())).toEqual([])
})
