import { is, send } from 'statechat'
import { expect, test } from 'vitest'
import { all, run } from './support.ts'

const [LOG, AUDIT] = [-1001000000009, -1001000000008]

const forward = ({ msg }, to, options = {}) =>
  send.call('forwardMessage', { from_chat_id: msg.chat.id, message_id: msg.message_id }, { to, ...options })

async function moderated(replies) {
  const running = await run((bot) => bot.on(is.text.contains('casino'), replies).command('ping', () => 'pong'))
  const { test } = running
  const [log, audit] = [test.group({ id: LOG }), test.group({ id: AUDIT })]
  const member = test.group({ botStatus: 'administrator' }).member(test.user())
  const made = () =>
    test.emulator.calls
      .filter(({ method, outcome }) => outcome === 'ok' && !/^get|Commands$/.test(method))
      .map(({ method }) => method)
  return { ...running, log, audit, member, made }
}

test('a message is deleted only after it has been forwarded to each chat, and the replies keep their order', async () => {
  const { member, made } = await moderated((ctx) => [
    forward(ctx, LOG),
    forward(ctx, AUDIT),
    send.delete(ctx.msg.message_id),
    'Removed.',
  ])
  await member.says('casino')
  expect(made()).toEqual(['forwardMessage', 'forwardMessage', 'deleteMessage', 'sendMessage'])
})

test("behind another chat's 429 the deletion waits, through a restart, and no message does", async () => {
  const { member, made, test, log, bot } = await moderated((ctx) => [
    forward(ctx, LOG),
    send.delete(ctx.msg.message_id),
    'Removed.',
  ])
  test.emulator.fault({ chatId: LOG, retryAfter: 40, times: 1 })
  // The first meets the 429, and the second finds the outbox paused.
  for (const text of ['casino', 'casino again', '/ping']) await member.says(text)
  expect(member.chat.replies).toEqual(['Removed.', 'Removed.', 'pong'])
  expect(made()).not.toContain('deleteMessage')
  await test.restart()
  await test.clock.advance('41s')
  expect(log.chat.messages.map(({ text }) => text)).toEqual(['casino', 'casino again'])
  expect(member.chat.messages.map(({ text }) => text)).toEqual(['Removed.', 'Removed.', '/ping', 'pong'])
  expect(await all(bot.deadLetters.list())).toEqual([])
})

test('a forward that Telegram refuses lets the deletion go ahead', async () => {
  const { member, made, bot } = await moderated((ctx) => [
    forward(ctx, -1001000000007),
    send.delete(ctx.msg.message_id),
  ])
  await member.says('casino')
  expect(made()).toEqual(['deleteMessage'])
  expect(await all(bot.deadLetters.list())).toMatchObject([{ kind: 'reply' }])
})

test('a delayed deletion waits for a forward that is still held up', async () => {
  const { member, made, test } = await moderated((ctx) => [
    forward(ctx, LOG),
    send.delete(ctx.msg.message_id, { delay: '5s' }),
  ])
  test.emulator.fault({ chatId: LOG, retryAfter: 40, times: 1 })
  await member.says('casino')
  await test.clock.advance('41s')
  expect(made()).toEqual(['forwardMessage', 'deleteMessage'])
})

test('a deletion that spoils nothing does not wait', async () => {
  const { member, made, test } = await moderated((ctx) => [
    send.text('Spam.', { to: LOG }),
    send.delete(ctx.msg.message_id),
  ])
  test.emulator.fault({ chatId: LOG, retryAfter: 40, times: 1 })
  await member.says('casino')
  expect(made()).toEqual(['deleteMessage'])
})

test.each([
  ['declineChatJoinRequest', []],
  ['banChatMember', ['unbanChatMember']],
])('an applicant is told before %s, and what follows that stays behind it', async (method, following) => {
  const { test } = await run((bot) =>
    bot.on('chat_join_request', ({ chatJoinRequest: { user_chat_id: to, from } }) => [
      send.text('Sorry.', { to }),
      ...[method, ...following].map((name) => send.call(name, { user_id: from.id })),
    ]),
  )
  const user = test.user()
  test.emulator.fault({ chatId: user.id, retryAfter: 10, times: 1 })
  await test.group({ botStatus: 'administrator' }).member(user).requestsToJoin()
  await test.clock.advance('11s')
  const made = test.emulator.calls.filter(({ outcome, payload }) => outcome === 'ok' && payload.chat_id)
  expect(made.map((call) => call.method)).toEqual(['sendMessage', method, ...following])
})
