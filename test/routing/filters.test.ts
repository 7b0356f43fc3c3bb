import { type ChatEvent, dictionary, type Filter, is, keyboard, reply, send, t as translated } from 'statechat'
import { expect, test, vi } from 'vitest'
import { setup } from 'xstate'
import { answers, newBot, run, survey } from './support.ts'

/** A bot that notes which of the filters match each update. */
async function probing(filters: Record<string, Filter<unknown, unknown>>, bot = newBot({ exclusivity: 'none' })) {
  const matched: string[] = []
  for (const [name, filter] of Object.entries(filters)) bot.on(filter, () => void matched.push(name))
  const t = await run(bot)
  const matches = async (action: () => Promise<unknown>) => {
    await t.settle()
    matched.length = 0
    await action()
    await t.clock.advance('3s')
    return matched.toSorted()
  }
  return { t, matches }
}

test('text, captions, commands and edits', async () => {
  const { t, matches } = await probing({
    plain: is.text.word('cat'),
    caption: is.text({ in: 'caption' }),
    everywhere: is.text.word('cat', { in: ['text', 'caption', 'command', 'edit'] }),
  })
  const user = t.user()
  expect(await matches(() => user.says('a cat'))).toEqual(['everywhere', 'plain'])
  expect(await matches(() => user.edits('the cat'))).toEqual(['everywhere'])
  expect(await matches(() => user.says('/feed cat'))).toEqual(['everywhere'])
  expect(await matches(() => user.says('/feed@other_bot cat'))).toEqual(['everywhere'])
  expect(await matches(() => user.sendsPhoto({ caption: 'cat' }))).toEqual(['caption', 'everywhere', 'plain'])
  expect(await matches(() => user.sendsAlbum([{}, { caption: 'cat' }]))).toEqual(['caption', 'everywhere', 'plain'])
  expect(await matches(() => user.sendsPhoto())).toEqual([])
})

test('senders', async () => {
  const { t, matches } = await probing({
    id: is.sender.id([77, -1000000000500]),
    username: is.sender.username('@ADA_l'),
    name: is.sender.name('ada lovelace'),
    pattern: is.sender.name(/^Ada/),
    bot: is.sender.bot(),
    premium: is.sender.premium(),
    admin: is.sender.admin(),
    canBan: is.sender.admin({ can: 'can_restrict_members' }),
  })
  const ada = t.user({ id: 77, firstName: 'Ada', lastName: 'Lovelace', username: 'Ada_L', isPremium: true })
  const group = t.group({ botStatus: 'administrator' })
  const channel = t.channel({ id: -1000000000500 })
  const from = (...member: Parameters<typeof group.member>) => matches(() => group.member(...member).says('hi'))
  expect(await matches(() => ada.says('hi'))).toEqual(['id', 'name', 'pattern', 'premium', 'username'])
  expect(await from({})).toEqual([])
  expect(await from({ isBot: true })).toEqual(['bot'])
  expect(await from({}, { status: 'creator' })).toEqual(['admin', 'canBan'])
  expect(await from({}, { status: 'administrator', rights: { can_restrict_members: false } })).toEqual(['admin'])
  expect(await from({}, { anonymous: true })).toEqual(['admin'])
  expect(await from({}, { channelId: channel.id })).toEqual(['id'])
  expect(t.emulator.calls.filter(({ method }) => method === 'getChatMember')).toHaveLength(4)
})

test("whoever presses a button on a channel's post is not the channel", async () => {
  const bot = newBot()
    .on('channel_post', () =>
      send.text('Post', { keyboard: { inline_keyboard: [[{ text: 'Go', callback_data: 'go' }]] } }),
    )
    .on(is.callback('go').and(is.sender.admin()), () => send.toast('admin'))
    .fallback('button', () => send.toast('reader'))
  const channel = (await run(bot)).channel()
  await channel.owner.says('hi')
  await channel.member().presses('Go')
  expect(channel.chat.toasts.map(({ text }) => text)).toEqual(['reader'])
})

test('chats and topics', async () => {
  const { t, matches } = await probing({
    private: is.chat('private'),
    group: is.chat(['group', 'supergroup']),
    id: is.chat.id(-1000000000042),
    topic: is.chat.topic(),
    other: is.chat.topic(999),
    reply: is.reply(),
  })
  const forum = t.group({ id: -1000000000042, forum: true, botStatus: 'administrator' })
  const topic = await forum.topic('News')
  const member = t.group({ botStatus: 'administrator' }).member()
  const first = await member.says('first')
  expect(await matches(() => t.user().says('hi'))).toEqual(['private'])
  expect(await matches(() => forum.member().says('hi'))).toEqual(['group', 'id'])
  expect(await matches(() => forum.member({}, { topicId: topic.id }).says('hi'))).toEqual(['group', 'id', 'topic'])
  expect(await matches(() => member.says('second', { replyTo: first }))).toEqual(['group', 'reply'])
})

test('media, entities, mentions, replies and events', async () => {
  const bot = newBot({ exclusivity: 'none' }).command('hi', () => 'hello')
  const { t, matches } = await probing(
    {
      media: is.media(),
      video: is.media('video'),
      document: is.media('document'),
      link: is.entity('url').and(({ found }) => found[0]?.text === 'https://example.com'),
      mention: is.mentioningBot(),
      toBot: is.replyToBot(),
      album: is.event('album'),
      blocked: is.event('blocked'),
      query: is.update(':contact'),
    },
    bot,
  )
  const user = t.user()
  const me = t.emulator.botInfo.username
  const own = await user.says('/hi')
  expect(await matches(() => user.sendsMedia('animation'))).toEqual(['media'])
  expect(await matches(() => user.sendsDocument())).toEqual(['document', 'media'])
  expect(await matches(() => user.sendsAlbum([{}, { type: 'video' }]))).toEqual(['album', 'media', 'video'])
  expect(await matches(() => user.sendsPhoto({ caption: '😀 https://example.com' }))).toEqual(['link', 'media'])
  expect(await matches(() => user.says(`hey @${me.toUpperCase()}`))).toEqual(['mention'])
  expect(await matches(() => user.says(`hey @${me}2`))).toEqual([])
  expect(await matches(() => user.says('yes', { replyTo: user.chat.botMessages[0] }))).toEqual(['toBot'])
  expect(await matches(() => user.says('yes', { replyTo: own }))).toEqual([])
  expect(await matches(() => user.sendsContact())).toEqual(['query'])
  expect(await matches(() => user.blocks())).toEqual(['blocked'])
})

test('callback data', async () => {
  const markup = { inline_keyboard: [[{ text: 'Go', callback_data: 'page:2' }]] }
  const bot = newBot({ exclusivity: 'none' }).command('go', () => send.text('Go', { keyboard: markup }))
  const { t, matches } = await probing(
    {
      exact: is.callback(['page:2', '__proto__']),
      prefix: is.callback.prefix('page:').and(({ rest }) => rest === '2'),
      regex: is.callback.regex(/:(\d)$/).and(({ match }) => match[1] === '3'),
      inline: is.callback.inlineMessage('m1'),
    },
    bot,
  )
  const user = t.user()
  await user.says('/go')
  const inline = async (id: string) => {
    t.emulator.push({ callback_query: { id, from: user.info, chat_instance: '1', inline_message_id: id, data: 'x' } })
    await t.settle()
  }
  expect(await matches(() => user.presses('Go'))).toEqual(['exact', 'prefix'])
  expect(await matches(() => user.pressesData('page:3'))).toEqual(['regex'])
  expect(await matches(() => user.pressesData('__proto__'))).toEqual(['exact'])
  expect(await matches(() => user.pressesData('constructor'))).toEqual([])
  expect(await matches(() => inline('m1'))).toEqual(['inline'])
  expect(await matches(() => inline('m2'))).toEqual([])
})

test("a reply keyboard's label, in the user's language", async () => {
  const cart = translated('cart')
  const bot = newBot({ languages: dictionary({ en: { cart: 'Cart' }, de: { cart: 'Warenkorb' } }) })
    .command('start', () => send.text('Hi', { keyboard: keyboard.reply([[cart]]) }))
    .on(is.label(cart), () => 'empty')
  const user = (await run(bot)).user({ languageCode: 'de' })
  await user.says('/start')
  await user.presses('Warenkorb')
  await user.says('Cart')
  expect(user.chat.replies).toEqual(['Hi', 'empty'])
})

test('conversation state', async () => {
  const { t, matches } = await probing(
    { any: is.flow(), survey: is.flow(survey), atAge: is.flow(survey, 'age'), idle: is.idle() },
    newBot({ exclusivity: 'none' }).command('survey', survey),
  )
  const user = t.user()
  expect(await matches(() => user.says('/x'))).toEqual(['idle'])
  await user.says('/survey')
  expect(await matches(() => user.says('/x'))).toEqual(['any', 'survey'])
  await user.says('Ada')
  expect(await matches(() => user.says('/x'))).toEqual(['any', 'atAge', 'survey'])
})

test('environment and chance', async () => {
  const { t, matches } = await probing({
    set: is.env('STATECHAT_TEST_STAGE'),
    beta: is.env('STATECHAT_TEST_STAGE', 'beta'),
    always: is.chance(1, { per: 'user' }),
    never: is.chance(0),
  })
  const user = t.user()
  vi.stubEnv('STATECHAT_TEST_STAGE', 'false')
  expect(await matches(() => user.says('hi'))).toEqual(['always'])
  vi.stubEnv('STATECHAT_TEST_STAGE', 'beta')
  expect(await matches(() => user.says('hi'))).toEqual(['always', 'beta', 'set'])
  vi.unstubAllEnvs()
})

test('one filter serves an entry and a guard, where it reaches the turn', async () => {
  const called = is.mentioningBot().and(is.chat('supergroup'))
  const flow = setup({ types: { events: {} as ChatEvent } }).createMachine({
    id: 'called',
    entry: reply('Yes?'),
    on: { text: { guard: called, actions: reply('Still here.') }, photo: { guard: is.sender.admin() } },
  })
  const t = await run(newBot().on(called, flow))
  const member = t.group({ botStatus: 'administrator' }).member()
  const mention = `@${t.emulator.botInfo.username}`
  expect([await answers(member, mention), await answers(member, 'talk'), await answers(member, mention)]).toEqual([
    ['Yes?'],
    [],
    ['Still here.'],
  ])
  await member.sendsPhoto()
  expect(String(t.errors)).toMatch(/"sender is a chat admin" is async/)
})
