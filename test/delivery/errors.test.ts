import { button, createBot, is, keyboard, reply, send } from 'statechat'
import { widget } from 'statechat/machines'
import { createTestBot, type TestBot } from 'statechat/testing'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { all, recordingLogger, run } from '../runtime/support.ts'

const PHOTO = 'https://example.com/a.png'
const bad = (text) => [400, `Bad Request: ${text}`]
const forbidden = (text) => [403, `Forbidden: ${text}`]

// Each error that Telegram is known to give, its class, and for a chat that cannot be reached, the reason.
const ROWS = [
  [...forbidden('bot was blocked by the user'), 'blocked', 'blocked'],
  [...forbidden('user is deactivated'), 'unreachable', 'deactivated'],
  [...forbidden("bot can't initiate conversation with a user"), 'unreachable', 'not-started'],
  [...forbidden("the bot can't send messages to the bot"), 'unreachable', 'is-bot'],
  [...forbidden("bot can't send messages to bots"), 'unreachable', 'is-bot'],
  [...forbidden('bot was kicked from the supergroup chat'), 'unreachable', 'removed'],
  [...forbidden('bot is not a member of the channel chat'), 'unreachable', 'removed'],
  [...forbidden('the group chat was deleted'), 'unreachable', 'deleted'],
  [...bad('not enough rights to send text messages to the chat'), 'unreachable', 'muted'],
  [...bad('chat not found'), 'unreachable', 'not-found'],
  [...bad('message thread not found'), 'unreachable', 'topic-deleted'],
  [...bad('TOPIC_DELETED'), 'unreachable', 'topic-deleted'],
  [...bad('TOPIC_CLOSED'), 'unreachable', 'topic-closed'],
  [...bad('failed to send message #1 with the error message "USER_IS_BLOCKED"'), 'blocked', 'blocked'],
  [...bad('failed to send message #2 with the error message "INPUT_USER_DEACTIVATED"'), 'unreachable', 'deactivated'],
  [...bad('message is not modified: specified new message content and reply markup are exactly the same'), 'unchanged'],
  [...bad('message to edit not found'), 'gone'],
  [...bad('MESSAGE_ID_INVALID'), 'gone'],
  [...bad("message can't be edited"), 'gone'],
  [...bad('message to delete not found'), 'gone'],
  [...bad('there is no text in the message to edit'), 'mismatch'],
  [...bad('there is no caption in the message to edit'), 'mismatch'],
  [...bad('query is too old and response timeout expired or query ID is invalid'), 'late'],
  ...[
    ...['chat_id is empty', "message can't be deleted", "message can't be deleted for everyone"],
    ...['message is too long', 'MESSAGE_TOO_LONG', 'text is too long', 'message text is empty'],
    ...['text must be non-empty', 'message caption is too long', 'MEDIA_CAPTION_TOO_LONG', 'unsupported parse_mode'],
    "can't parse entities: Character '.' is reserved and must be escaped with the preceding '\\'",
    `can't parse entities: Unsupported start tag "topic_closed" at byte offset 0`,
    "can't parse inline keyboard button: Text buttons are unallowed in the inline keyboard",
    ...['BUTTON_DATA_INVALID', 'reply markup is too long', 'message to be replied not found'],
    ...['too many messages to send as an album', 'file is too big', 'invalid file_id'],
    'failed to send message #1 with the error message "WEBPAGE_CURL_FAILED"',
  ].map((text) => [...bad(text), 'refused']),
  [404, 'Not Found: method not found', 'refused'],
  [401, 'Unauthorized', 'unauthorized'],
  [401, 'Unauthorized: invalid token specified', 'unauthorized'],
]

describe('every error has a class and a consequence', () => {
  const seen = { events: [], blocked: [] }
  const bot = createBot({ token: undefined, directory: true })
  let world: TestBot
  let recipient: number | undefined
  const album = send.album([1, 2].map(() => ({ type: 'photo', file: PHOTO })))
  bot.command('reply', () => 'Hello')
  bot.command('album', () => album)
  bot.command('screen', () => send.text('One', { name: 'screen' }))
  bot.command('edit', () => send.edit('screen', 'Two', { orSend: true }))
  bot.command(
    'widget',
    widget.menu('menu', { text: 'Top', items: { more: { label: 'More', text: 'Deeper', items: { end: 'End' } } } }),
  )
  bot.schedule('remind', { every: '1m' }, () => recipient && send.text('Reminder', { to: recipient }))
  bot.on(is.event('unreachable'), ({ event }) => void seen.events.push(event.unreachable))
  bot.on(is.event('blocked'), ({ chatId }) => void seen.blocked.push(chatId))

  beforeAll(async () => {
    world = await createTestBot(bot)
  })
  afterAll(() => world.stop())

  const PATHS = {
    reply: { act: (user) => user.says('/reply') },
    album: { act: (user) => user.says('/album') },
    edit: { before: '/screen', act: (user) => user.says('/edit') },
    widget: { before: '/widget', act: (user) => user.presses('More') },
    job: {
      async act(user) {
        recipient = user.id
        await world.clock.advance('1m')
        recipient = undefined
      },
    },
    broadcast: {
      async act(user) {
        const { id } = await bot.broadcasts.start([send.photo(PHOTO), 'News'], { to: [user.id] })
        await world.clock.advance('1s')
        return id
      },
    },
  }

  test.each(ROWS.map((row) => [row[1], ...row]))('%s', async (_, status, description, kind, reason) => {
    for (const [path, { before = '/hello', act }] of Object.entries(PATHS)) {
      const user = world.user()
      await user.says(before)
      const fault = world.emulator.fault({ chatId: user.id, status, description, times: 1 })
      const id = await act(user)
      await world.clock.advance('1s')
      const calls = world.emulator.calls.filter(({ payload }) => payload.chat_id === user.id)
      const next = calls.slice(calls.findIndex(({ outcome }) => outcome === 'failed') + 1)
      const letters = await all(bot.deadLetters.list())
      for (const letter of letters) await bot.deadLetters.discard(letter.id)

      const edits = path === 'edit' || path === 'widget'
      const sendsAnew = edits && (kind === 'gone' || kind === 'mismatch')
      const delivered = sendsAnew || kind === 'unchanged' || kind === 'unauthorized'
      const misaddressed = ['not-found', 'not-started', 'is-bot'].includes(reason)
      const kept = reason ? misaddressed && !(path === 'broadcast' && status === 403) : !delivered
      expect({
        path,
        hits: fault.hits,
        letters: letters.length,
        events: seen.events.splice(0).map((event) => [event.chat.id, event.reason]),
        blocked: seen.blocked.splice(0),
        reachable: (await bot.directory.chat(user.id)).reachable,
        next: path === 'broadcast' ? undefined : next.length,
      }).toEqual({
        path,
        hits: 1,
        letters: kept ? 1 : 0,
        events: reason ? [[user.id, reason]] : [],
        blocked: kind === 'blocked' ? [user.id] : [],
        reachable: !reason || reason.startsWith('topic-'),
        // After a mismatch, the old message is deleted too.
        next: path === 'broadcast' ? undefined : sendsAnew && kind === 'mismatch' ? 2 : +(sendsAnew || status === 401),
      })
      if (path !== 'broadcast') continue
      const counted = delivered ? 'sent' : kind === 'blocked' ? 'blocked' : 'failed'
      expect(await bot.broadcasts.progress(id)).toMatchObject({ status: 'done', total: 1, [counted]: 1 })
    }
  })

  test.each(['reply', 'album', 'edit', 'job', 'broadcast'])('a group has become a supergroup: %s', async (path) => {
    const group = world.group({ type: 'group' })
    const old = group.id
    await group.member().says('/screen')
    // Telegram's notices of the upgrade are lost, so only the refusal tells.
    world.emulator.updates.allow(['callback_query'])
    await group.upgrade()
    world.emulator.updates.allow(['message', 'callback_query', 'my_chat_member'])
    if (path === 'job' || path === 'broadcast') await PATHS[path].act({ id: old })
    else await bot.reply(old, { reply: 'Hello', album, edit: send.edit('screen', 'Two', { orSend: true }) }[path])
    await world.clock.advance('2s')
    expect(world.emulator.calls.at(-1)).toMatchObject({ outcome: 'ok', payload: { chat_id: group.id } })
    expect([group.id === old, await all(bot.deadLetters.list())]).toEqual([false, []])
  })
})

test('a chat that cannot be reached is one event and one warning, until a reply has got through again', async () => {
  const reasons = []
  const log = recordingLogger()
  const { bot, test, user, wait } = await run(
    (bot) => bot.on(is.event('unreachable'), ({ event }) => reasons.push(event.unreachable.reason) && 'Hello?'),
    {},
    { log },
  )
  const remind = async (times) => {
    for (let day = 0; day < times; day++) await bot.reply(user.id, 'Reminder').then(() => wait('2d'))
  }
  await user.says('hi')
  const refuse = () => test.emulator.fault({ status: 400, description: 'Bad Request: CHAT_WRITE_FORBIDDEN' })
  const fault = refuse()
  await remind(3)
  expect([reasons, log.lines.filter(({ level }) => level === 'warn').length]).toEqual([['muted'], 1])
  fault.clear()
  await remind(1)
  refuse()
  await remind(2)
  expect([reasons, await all(bot.deadLetters.list())]).toEqual([['muted', 'muted'], []])
})

test("the flows of a closed topic hear of it, and those of the group's other topics do not", async () => {
  const nag = createMachine({
    id: 'nag',
    initial: 'waiting',
    on: { unreachable: '.over' },
    states: {
      waiting: { after: { 60000: { target: 'waiting', reenter: true, actions: reply('Well?') } } },
      over: { type: 'final' },
    },
  })
  const { test, wait } = await run((bot) => bot.command('go', nag))
  const group = test.group({ forum: true })
  const [closed, open] = [await group.topic('Closed'), await group.topic('Open')]
  const members = [closed, closed, open].map(({ id }) => group.member({}, { topicId: id }))
  for (const member of members) await member.says('/go')
  await closed.close()
  await wait('5m')
  expect(await Promise.all(members.map(async (member) => !!(await member.conversation())))).toEqual([
    false,
    false,
    true,
  ])
})

test('a bot that does not name the event is not sent it', async () => {
  const kinds = []
  const { bot, user, wait } = await run((bot) => bot.use((ctx, next) => kinds.push(ctx.event.type) && next()))
  await bot.reply(user.id + 1000, 'Hello')
  await wait(0)
  expect([kinds, await all(bot.deadLetters.list())]).toMatchObject([[], [{ kind: 'reply' }]])
})

test("an error about a forward's source is not taken for one about the chat", async () => {
  const { bot, test, user, wait } = await run(() => {}, { directory: true })
  const [upgraded, left] = [test.group({ type: 'group' }), test.group()]
  const sources = [upgraded.id, left.id]
  await Promise.all([user.says('hi'), upgraded.upgrade(), bot.api.leaveChat(left.id)])
  const forwards = sources.map((from_chat_id) => send.call('forwardMessage', { from_chat_id, message_id: 1 }))
  await bot.reply(user.id, [forwards, 'Next'])
  expect((await wait(0)).at(-1)).toBe('Next')
  expect([(await bot.directory.chat(user.id)).reachable, (await all(bot.deadLetters.list())).length]).toEqual([true, 2])
})

test('a menu moves between text and media pages, and a plain edit takes the words that the message has', async () => {
  const buttons = { keyboard: keyboard.inline([button('Go', 'go')]), orSend: true }
  const { bot, user, say } = await run((bot) => {
    bot.command('photo', () => send.editMedia('page', { type: 'photo', file: PHOTO, caption: 'Tea' }, buttons))
    bot.command('text', () => send.edit('page', 'Menu', buttons))
    bot.command('words', () => send.edit('page', 'Words'))
    bot.command('caption', () => send.editCaption('page', 'Caption'))
  })
  const shown = []
  for (const command of ['/text', '/photo', '/words', '/text', '/caption']) {
    await say(command)
    shown.push(user.chat.messages.filter(({ from }) => from.is_bot).map(({ text, caption }) => text ?? `[${caption}]`))
  }
  expect(shown).toEqual([['Menu'], ['[Tea]'], ['[Words]'], ['Menu'], ['Caption']])
  expect(await all(bot.deadLetters.list())).toEqual([])
})

test.each([
  [{ drop: 'after' }, 8],
  [{ status: 504, html: true, applied: true }, 3],
  [{ status: 500, applied: true }, 20],
])('a call that may have arrived, as with %o, is made %i times', async (fault, times) => {
  const { bot, test, say, wait } = await run((bot) => bot.command('go', () => ['a', 'b']))
  test.emulator.fault({ when: ({ payload }) => payload.text === 'a', ...fault })
  expect([...(await say('/go')), ...(await wait('1h'))]).toEqual([...Array(times).fill('a'), 'b'])
  expect(await all(bot.deadLetters.list())).toHaveLength(1)
})

test('an outage uses up no tries', async () => {
  const { test, say, wait } = await run((bot) => bot.command('go', () => ['a', 'b']))
  const outage = test.emulator.fault({ drop: 'before' })
  await say('/go')
  await wait('20m')
  outage.clear()
  expect(await wait('30s')).toEqual(['a', 'b'])
})

test('deleting a message that is gone is a success', async () => {
  const { bot, test, say } = await run((bot) => bot.command('go', () => [send.delete(999), 'Next']))
  expect([await say('/go'), test.emulator.refusedCalls.length, await all(bot.deadLetters.list())]).toEqual([
    ['Next'],
    1,
    [],
  ])
})
