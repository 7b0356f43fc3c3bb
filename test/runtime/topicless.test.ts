import { defineFlow, reply, send } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { run } from './support.ts'

const awaiting = (event, prompt = send.text('Waiting.', { name: 'prompt' })) =>
  createMachine({
    id: 'awaiting',
    initial: 'waiting',
    states: {
      waiting: { entry: reply(prompt), on: { [event]: 'over' } },
      over: { type: 'final', entry: reply('Got it.') },
    },
  })

/** One user, in General and in two topics. */
async function inForum(flow) {
  const { test, user } = await run((bot) => bot.command('go', flow))
  const forum = test.group({ forum: true, botStatus: 'administrator' })
  const topics = [undefined, await forum.topic('One'), await forum.topic('Two')]
  const seats = topics.map((topic) => forum.member(user, { topicId: topic?.id }))
  const answered = () =>
    forum.chat.botMessages
      .filter(({ text }) => text === 'Got it.')
      .map(({ message_thread_id }) => topics.findIndex((topic) => topic?.id === message_thread_id))
  return { test, forum, seats, answered }
}

test.each([
  ['named', undefined],
  ['unnamed', 'Waiting.'],
])("a reaction to a flow's %s message reaches that flow, of several in a forum", async (_, prompt) => {
  const { test, seats, answered } = await inForum(awaiting('message_reaction', prompt))
  for (const seat of seats) await seat.says('/go')
  const [message] = seats[0].chat.botMessages
  await test.restart()
  await seats[1].reacts('👍')
  expect(answered()).toEqual([1])
  await seats[0].reacts('👍', { message })
  await seats[2].reacts('👍')
  expect(answered()).toEqual([1, 0, 2])
})

test("a flow in a topic gets a reaction to the command that started it, and not another's or one elsewhere", async () => {
  const { forum, seats, answered } = await inForum(awaiting('message_reaction'))
  const command = await seats[1].says('/go')
  await forum.member({}, { topicId: seats[1].topicId }).reacts('👍')
  await seats[2].says('Hello')
  await seats[2].reacts('👍')
  expect(answered()).toEqual([])
  await seats[1].reacts('👍', { message: command })
  expect(answered()).toEqual([1])
})

test.each([
  ['the chat', 'chat'],
  ['a topic', ({ chatId, topicId }) => `${chatId}/${topicId}`],
])("a flow of %s takes anyone's reaction, and answers in its topic", async (_, scope) => {
  const { forum, seats, answered } = await inForum(defineFlow(awaiting('message_reaction'), { scope }))
  await seats[2].says('/go')
  await forum.member({}, { topicId: seats[2].topicId }).reacts('👍')
  expect(answered()).toEqual([2])
})

test.each([0, 1])('a count of reactions, which has no user, reaches the flow of the message (seat %i)', async (at) => {
  const { test, seats, answered } = await inForum(awaiting('message_reaction_count'))
  await seats[at].says('/go')
  const { chat, message_id, date } = seats[at].chat.lastMessage
  test.emulator.push({ message_reaction_count: { chat, message_id, date, reactions: [] } })
  await test.settle()
  expect(answered()).toEqual([at])
})

test.each(['sender', 'chat'])("a change of membership reaches a %s's flow in a topic", async (scope) => {
  const { seats, answered } = await inForum(defineFlow(awaiting('chat_member'), { scope }))
  await seats[1].says('/go')
  await seats[1].leaves()
  expect(answered()).toEqual([1])
})

test('a stopped generation reaches the flow of its topic alone', async () => {
  const draft = send.call('sendMessageDraft', { draft_id: 1, text: 'Hm', can_stop: true })
  const { user } = await run(
    (bot) => bot.command('go', awaiting('stopped_message_generation', draft)),
    {},
    { emulator: { bot: { topics: true } } },
  )
  const topic = user.topic('Ideas')
  await expect(topic.stopsGeneration()).rejects.toThrow('sees no draft to stop')
  await user.says('/go')
  await topic.says('/go')
  await topic.stopsGeneration()
  expect([await topic.conversation(), (await user.conversation()).state]).toEqual([undefined, 'waiting'])
  expect(topic.chat.replies).toEqual(['Got it.'])
})
