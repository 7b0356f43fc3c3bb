import { defineFlow, reply } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { all, counter, run } from './support.ts'

const scoped = (scope, more) =>
  run((bot) => bot.command('count', defineFlow(counter('count', more), { scope })).command('other', counter('other')))

test('by default each sender has a conversation in each topic, and replies stay in it', async () => {
  const { test } = await scoped('sender')
  const forum = test.group({ forum: true })
  const topic = await forum.topic('Help')
  const ann = forum.member({}, { topicId: topic.id })
  const [annOutside, bob] = [forum.member(ann), forum.member({}, { topicId: topic.id })]
  await ann.says('/count')
  for (const member of [ann, bob, annOutside, ann]) await member.says('+')
  expect(ann.chat.replies).toEqual(['Counting.', '1', 'Unknown.', '2'])
  expect(forum.chat.botMessages.map((message) => message.message_thread_id)).toEqual([
    topic.id,
    topic.id,
    topic.id,
    undefined,
    topic.id,
  ])
})

test("a chat-wide conversation is everyone's, and one member's own flow does not end it", async () => {
  const { test } = await scoped('chat')
  const group = test.group()
  const [ann, bob] = [group.member(), group.member()]
  await ann.says('/count')
  await bob.says('+')
  await bob.says('/other')
  for (const member of [bob, ann]) await member.says('+')
  expect(group.chat.replies).toEqual(['Counting.', '1', 'Counting.', '1', '2'])
})

test('in a private chat, a new flow replaces the old whatever their scopes', async () => {
  const { say } = await scoped('chat')
  expect(await say('/other', '+', '/count', '+', '/other', '/cancel', '/cancel')).toEqual([
    'Counting.',
    '1',
    'Counting.',
    '1',
    'Counting.',
    'Cancelled.',
    'Nothing to cancel.',
  ])
})

test("a user's conversation follows them, loses no step when two chats race, and times out once where they last spoke", async () => {
  const { test, user, say, bot } = await scoped('user', { after: { 5000: 'over' } })
  const inGroup = test.emulator.group().member({ id: user.id })
  const inPrivate = test.emulator.user({ id: user.id })
  await say('/count')
  for (let n = 0; n < 10; n++) for (const place of [inGroup, inPrivate]) place.says('+')
  await test.settle()
  const counts = [...inGroup.chat.replies, ...inPrivate.chat.replies.slice(1)].map(Number)
  expect(counts.sort((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, n) => n + 1))
  inGroup.says('+')
  await test.settle()
  await test.restart()
  await test.clock.advance('1m')
  expect(inGroup.chat.replies.slice(-2)).toEqual(['21', 'Over.'])
  expect(inPrivate.chat.replies).not.toContain('Over.')
  expect(await all(bot.conversations.list())).toEqual([])
})

test("the author's key decides who shares a conversation", async () => {
  const { test } = await scoped(({ userId }) => (userId === 3 ? undefined : 'team\n__proto__'))
  const [one, two, outsider] = [1, 2, 3].map((id) => test.user({ id }))
  await one.says('/count')
  for (const user of [two, outsider, one]) await user.says('+')
  await outsider.says('/count')
  expect([one, two, outsider].map(({ chat }) => chat.replies)).toEqual([
    ['Counting.', '2'],
    ['1'],
    ['Unknown.', 'Error.'],
  ])
})

test('an exclusive flow swallows what it does not name, but not commands', async () => {
  const machine = defineFlow(createMachine({ id: 'f' }), { exclusive: true })
  const { say } = await run((bot) => bot.command('go', machine))
  expect(await say('/go', 'hello', '/nope', '/cancel')).toEqual(['Unknown.', 'Cancelled.'])
})

test('a catch-all transition does not trap the user', async () => {
  const { say } = await run((bot) =>
    bot.command('go', createMachine({ id: 'f', on: { '*': { actions: reply('Caught.') } } })),
  )
  expect(await say('/go', 'hello', '/back', '/cancel')).toEqual(['Caught.', 'Unknown.', 'Cancelled.'])
})

test('an abandoned conversation expires, with an event, counted from the last input', async () => {
  const machine = defineFlow(createMachine({ ...counter().config, on: { expired: { actions: reply('Expired.') } } }), {
    expireAfter: '1h',
  })
  const { say, wait } = await run((bot) => bot.command('go', machine))
  await say('/go')
  await wait('59m')
  await say('+')
  expect(await wait('59m')).toEqual([])
  expect([...(await wait('1m')), ...(await say('+'))]).toEqual(['Expired.', 'Unknown.'])
})
