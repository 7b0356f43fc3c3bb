import { defineFlow, reply, send, task } from 'statechat'
import { expect, test } from 'vitest'
import { setup } from 'xstate'
import { all, counter, run } from './support.ts'

const work = setup({ actors: { job: task(({ wait }) => wait('20s')) } }).createMachine({
  id: 'work',
  initial: 'busy',
  states: {
    busy: { invoke: { src: 'job', onDone: 'free' } },
    free: { entry: reply('Worked.'), on: { text: { actions: reply('Held.') } } },
  },
})

async function busyGroup() {
  const made = await run((bot) => {
    bot.command('count', counter('count', { after: { 60000: 'over' } })).command('work', work)
    bot.command('vote', defineFlow(counter('vote'), { scope: 'chat' }))
    bot.command('later', () => send.text('Later.', { delay: '30s' }))
  })
  const { test } = made
  const group = test.emulator.group({ type: 'group' })
  const [ann, bob, cy] = [group.member(), group.member(), group.member()]
  for (const [member, text] of [
    [cy, '/vote'],
    [ann, '/count'],
    [ann, '/later'],
    [bob, '/work'],
    [bob, 'held'],
    [cy, '+'],
  ])
    member.says(text)
  await test.settle()
  test.emulator.fault({ method: 'sendMessage', retryAfter: 10, times: 1 })
  ann.says('+')
  await test.settle()
  const oldId = group.chat.id
  const sentToNew = () =>
    test.emulator.calls
      .filter(({ payload, outcome }) => outcome === 'ok' && payload.chat_id !== oldId && payload.text)
      .map(({ payload }) => payload.text)
  return { ...made, group, ann, cy, oldId, sentToNew }
}

test.each([
  ['old', 0],
  ['new', 0],
  ['old', '5s'],
  ['new', '5s'],
])(
  'a supergroup keeps conversations, timers, tasks and unsent replies (%s notice first, gap %s)',
  async (first, gap) => {
    const { test, group, ann, cy, sentToNew, bot, oldId } = await busyGroup()
    group.upgrade({ first, gap })
    if (first === 'old') await test.settle()
    ann.says('+')
    cy.says('+')
    await test.settle()
    await test.restart()
    await test.clock.advance('2m')
    expect(sentToNew()).toEqual(['1', '2', '2', 'Worked.', 'Held.', 'Later.', 'Over.'])
    expect(await all(bot.deadLetters.list())).toEqual([])
    expect((await all(bot.conversations.list())).map(({ address }) => address.chatId)).toEqual([
      group.chat.id,
      group.chat.id,
    ])
    await bot.reply(oldId, 'To the old id.')
    await test.settle()
    expect(sentToNew().at(-1)).toBe('To the old id.')
  },
)

test('a refused send is enough to learn of the upgrade', async () => {
  const { test, group, ann, sentToNew } = await busyGroup()
  group.upgrade()
  test.emulator.updates.take()
  await test.clock.advance('11s')
  ann.says('+')
  await test.settle()
  expect(sentToNew()).toEqual(['1', '2'])
})

test('a conversation begun in the supergroup before either notice stays, and the old one is set aside', async () => {
  const { test, group, ann, bot } = await busyGroup()
  group.upgrade()
  const notices = test.emulator.updates.take()
  for (const text of ['/count', '+', '+', '+']) ann.says(text)
  await test.settle()
  for (const notice of notices) await bot.receive(notice)
  await test.settle()
  expect((await bot.conversations.get({ chatId: group.chat.id, userId: ann.id })).context).toEqual({ count: 3 })
  expect(await all(bot.conversations.listSetAside())).toMatchObject([{ flow: 'count' }])
})

test('a notice that cannot be true is an ordinary message', async () => {
  const { test, user, say, bot } = await run((bot) => bot.command('count', counter()))
  await say('/count')
  const { chat } = user.chat.lastMessage
  const notices = [
    { chat, migrate_to_chat_id: 5 },
    { chat: { id: -7, type: 'group' }, migrate_to_chat_id: -7 },
    { chat: { id: -1000000000007, type: 'supergroup' }, migrate_from_chat_id: chat.id },
  ]
  for (const [index, notice] of notices.entries())
    await bot.receive({ update_id: index + 1, message: { message_id: 1, date: 1, ...notice } })
  await test.settle()
  expect(await say('+')).toEqual(['1'])
})
