import { button, defineFlow, keyboard, reply, send } from 'statechat'
import { expect, test } from 'vitest'
import { assign, createMachine } from 'xstate'
import { run } from './support.ts'

const OUTDATED = 'This button is no longer active.'

const prompt = (text, ...buttons) => reply(send.text(text, { keyboard: keyboard.inline([buttons]) }))
const echo = reply(({ event }) => `Picked ${event.value.id}.`)
const large = { id: 'b', notes: 'x'.repeat(500) }

const picker = createMachine({
  id: 'pick',
  initial: 'first',
  states: {
    first: {
      entry: prompt('First?', button('✅ Apple', 'pick', { id: 'a' }), button('Berry', 'pick', large)),
      on: { 'button.pick': { target: 'second', actions: echo } },
    },
    second: {
      entry: prompt('Second?', button('Cherry', 'pick', { id: 'c' })),
      on: { 'button.pick': { target: 'third', actions: echo }, back: 'first' },
    },
    third: {},
  },
})

const toasts = ({ chat }) => chat.toasts.map(({ text }) => text)
const dataOf = (message) => message.reply_markup.inline_keyboard[0][0].callback_data

test("a button belongs to its prompt: an earlier prompt's, or a finished flow's, changes nothing", async () => {
  const { say, user, news, test } = await run((bot) => bot.command('go', picker))
  await say('/go')
  const first = user.chat.lastMessage
  await test.restart()
  await user.presses('Berry')
  await user.presses('Berry')
  expect(news()).toEqual(['Picked b.', 'Second?'])
  await say('/back')
  await user.presses('Berry', { message: first })
  await say('/cancel')
  await user.presses('Berry')
  expect(news()).toEqual([])
  expect(toasts(user)).toEqual([OUTDATED, OUTDATED, OUTDATED])
  expect(test.emulator.unansweredPresses).toEqual([])
})

test('forged data selects nothing', async () => {
  const presses = []
  const { say, user, news, test } = await run((bot) => {
    bot
      .command('go', picker)
      .command('menu', () => send.text('Menu', { keyboard: keyboard.inline([[button('Buy', 'buy', 1)]]) }))
    bot.button('buy', ({ value }) => void presses.push(value))
  })
  await say('/go')
  const offered = dataOf(user.chat.lastMessage)
  await say('/menu')
  const signed = dataOf(user.chat.lastMessage)
  for (const data of [`${offered.slice(0, -3)}AAA`, signed.replace('1]', '2]'), 'pick', '__proto__'])
    await user.pressesData(data)
  expect([news(), presses]).toEqual([[], []])
  expect(toasts(user)).toEqual(Array(4).fill(OUTDATED))
  expect(test.errors).toEqual([])
})

test('a typed label is a press', async () => {
  const { say } = await run((bot) => bot.command('go', picker))
  expect(await say('/go', ' apple\u00a0', 'Berry', 'CHERRY')).toEqual([
    'First?',
    'Picked a.',
    'Second?',
    'Unknown.',
    'Picked c.',
  ])
})

test('in a group only its owner can press, unless the flow is chat-wide', async () => {
  const { test } = await run((bot) =>
    bot
      .command('go', picker)
      .command('all', defineFlow(createMachine({ ...picker.config, id: 'all' }), { scope: 'chat' })),
  )
  const group = test.group()
  const [ann, bob] = [group.member(), group.member()]
  await ann.says('/go')
  await bob.presses('Berry')
  expect(toasts(bob)).toEqual(['This button is for someone else.'])
  await ann.says('/all')
  await bob.presses('Berry')
  expect(group.chat.replies).toEqual(['First?', 'First?', 'Picked b.', 'Second?'])
})

test("an anonymous admin's buttons work for admins, and a press on an inaccessible message finds its topic", async () => {
  const { test } = await run((bot) => bot.command('go', picker))
  const forum = test.group({ forum: true })
  const { id: topicId } = await forum.topic('Help')
  const admin = forum.member({}, { topicId, status: 'administrator', anonymous: true })
  await admin.says('/go')
  await forum.member({}, { topicId }).presses('Berry')
  expect(admin.chat.replies).toEqual(['First?'])
  await admin.presses('Berry', { inaccessible: true })
  expect(admin.chat.replies).toEqual(['First?', 'Picked b.', 'Second?'])
})

test('two quick presses on a message that is redrawn both count', async () => {
  const draw = reply(({ context }) =>
    send.edit('n', `${context.n}`, { orSend: true, keyboard: keyboard.inline([[button('+', 'more')]]) }),
  )
  const machine = createMachine({
    id: 'f',
    context: { n: 0 },
    entry: draw,
    on: { 'button.more': { actions: [assign({ n: ({ context }) => context.n + 1 }), draw] } },
  })
  const { say, test, user } = await run((bot) => bot.command('go', machine))
  await say('/go')
  await Promise.all([user.presses('+'), user.presses('+')])
  expect(user.chat.replies).toEqual(['2'])
  expect(test.emulator.unansweredPresses).toEqual([])
})

test("a handler's button outlives the flow that sent it, and a large value expires", async () => {
  const sender = createMachine({
    id: 'f',
    entry: prompt('Offer', button('Small', 'buy', { id: 'a' }), button('Large', 'buy', large)),
  })
  const { say, user, news, wait } = await run((bot) =>
    bot.command('go', sender).button('buy', ({ value }) => `Bought ${value.id}.`),
  )
  await say('/go', '/cancel')
  await user.presses('Large')
  expect(news()).toEqual(['Bought b.'])
  await wait('31d')
  await user.presses('Large')
  await user.presses('Small')
  expect([news(), toasts(user)]).toEqual([['Bought a.'], [OUTDATED]])
})

test('a press whose turn throws is still answered', async () => {
  const machine = createMachine({
    id: 'f',
    entry: prompt('Go?', button('Go', 'go')),
    on: { 'button.go': { actions: reply('') } },
  })
  const { say, user, news, test } = await run((bot) => bot.command('go', machine))
  await say('/go')
  await user.presses('Go')
  expect([news(), test.emulator.unansweredPresses]).toEqual([['Error.'], []])
})

test.each(['/cancel', '/other'])('%s takes away the keyboards that a flow leaves behind', async (command) => {
  const panel = send.text('Panel', { name: 'panel', keyboard: keyboard.inline([[button('Go', 'go')]]) })
  const machine = createMachine({
    id: 'f',
    meta: { message: 'panel', keyboard: keyboard.reply(['Yes', 'No']) },
    entry: reply([panel, 'Sure?']),
    on: { 'button.go': {} },
  })
  const { say, user } = await run((bot) =>
    bot.command('go', machine).command('other', createMachine({ id: 'other', entry: reply('Other.') })),
  )
  const shown = () => [user.chat.keyboard !== undefined, user.chat.botMessages[0].reply_markup !== undefined]
  await say('/go')
  expect(shown()).toEqual([true, true])
  await say(command)
  expect(shown()).toEqual([false, false])
})

test('a typed text that only looks like a label is no press', async () => {
  const flow = createMachine({
    id: 'pick',
    entry: reply(send.text('Pick.', { keyboard: keyboard.inline([[button('Pro', 'pick'), button('22', 'pick')]]) })),
    on: { 'button.pick': { actions: reply('Picked.') } },
  })
  const { say } = await run((bot) => bot.command('pick', flow))
  expect(await say('/pick', '❌ Pro', '2²', '👍 Pro')).toEqual(['Pick.', 'Unknown.', 'Unknown.', 'Picked.'])
})
