import { InputFile, InputMediaBuilder } from 'grammy'
import { describe, expect, it } from 'vitest'
import { buttons, refusal, start } from './setup.ts'

const PICTURE = 'https://pictures.invalid/cat.png'
const file = (size = 3) => new InputFile(Buffer.alloc(size, 1))
const grid = (rows: number, columns: number, text = 'b') =>
  Array.from({ length: rows }, () => Array.from({ length: columns }, () => ({ text, callback_data: 'd' })))

describe('recipients', () => {
  it('refuses each kind of private chat that cannot be written to', async () => {
    const { api, raw, emulator } = await start()
    const [blocker, gone] = [emulator.user(), emulator.user()]
    blocker.blocks()
    gone.deletesAccount()
    const stranger = emulator.group().member()
    const cases = [
      [blocker.id, '403 Forbidden: bot was blocked by the user'],
      [gone.id, '403 Forbidden: user is deactivated'],
      [stranger.id, "403 Forbidden: bot can't initiate conversation with a user"],
      [emulator.user({ isBot: true }).id, "403 Forbidden: the bot can't send messages to the bot"],
      [42, '400 Bad Request: chat not found'],
      ['@nobody', '400 Bad Request: chat not found'],
    ]
    for (const [id, error] of cases) expect(await refusal(api.sendMessage(id, 'Hi'))).toBe(error)
    expect(await refusal(raw('sendMessage', { text: 'Hi' }))).toBe('400 Bad Request: chat_id is empty')
    expect(emulator.refusedCalls).toHaveLength(7)
  })

  it('replies one level deep, quotes, and tolerates a missing target on request', async () => {
    const { api, user } = await start()
    const first = user.says('one')
    const second = user.says('two words', { replyTo: first })
    const reply_parameters = { message_id: second.message_id, quote: 'words' }
    const reply = await api.sendMessage(user.id, 'three', { reply_parameters })
    expect(reply).toMatchObject({ reply_to_message: { text: 'two words' }, quote: { text: 'words', position: 4 } })
    expect(reply.reply_to_message).not.toHaveProperty('reply_to_message')
    expect(await api.editMessageText(user.id, reply.message_id, '3')).not.toHaveProperty('reply_to_message')
    const lenient = { reply_parameters: { message_id: 99, allow_sending_without_reply: true } }
    expect(await api.sendMessage(user.id, 'four', lenient)).not.toHaveProperty('reply_to_message')
  })
})

describe('keyboards', () => {
  it('takes callback data of 1 to 64 bytes', async () => {
    const { api, user } = await start()
    const send = (button) => api.sendMessage(user.id, 'x', { reply_markup: { inline_keyboard: [[button]] } })
    const noAction =
      "400 Bad Request: can't parse inline keyboard button: Text buttons are unallowed in the inline keyboard"
    await send({ text: 'a', callback_data: 'é'.repeat(32) })
    expect(await refusal(send({ text: 'a', callback_data: `${'é'.repeat(32)}x` }))).toBe(
      '400 Bad Request: BUTTON_DATA_INVALID',
    )
    expect(await refusal(send({ text: 'a', callback_data: '' }))).toBe(noAction)
    expect(await refusal(send({ text: 'a' }))).toBe(noAction)
    expect(await refusal(send({ text: 'a', url: 'http://localhost/x' }))).toContain('Wrong HTTP URL')
    expect(await send({ text: '', callback_data: 'd' })).not.toHaveProperty('reply_markup')
  })

  it.each([
    [{}, 8, 100],
    [{ inlineButtonsPerRow: 12, inlineButtons: 300 }, 12, 300],
  ])('cuts keyboards silently, assuming %j', async (assume, inRow, inAll) => {
    const { api, user } = await start({ assume })
    const shape = (rows) => [rows[0].length, rows.flat().length]
    const { reply_markup } = await api.sendMessage(user.id, 'x', { reply_markup: { inline_keyboard: grid(40, 14) } })
    await api.sendMessage(user.id, 'x', { reply_markup: { keyboard: grid(40, 14) } })
    expect([shape(reply_markup.inline_keyboard), shape(user.chat.keyboard.keyboard)]).toEqual([
      [inRow, inAll],
      [12, 300],
    ])
  })

  it('refuses a keyboard that is too big or malformed', async () => {
    const { api, user } = await start()
    const send = (reply_markup) => refusal(api.sendMessage(user.id, 'x', { reply_markup }))
    expect(await send({ inline_keyboard: grid(20, 5, 'x'.repeat(101)) })).toBe(
      '400 Bad Request: reply markup is too long',
    )
    expect(await send('{')).toBe("400 Bad Request: can't parse reply keyboard markup JSON object")
    expect(await send({ inline_keyboard: grid(1, 1)[0] })).toContain('must be an Array of Arrays')
  })
})

describe('edits', () => {
  it('changes text and buttons, and removes buttons that it does not repeat', async () => {
    const { api, user, clock } = await start()
    const { message_id, date } = await api.sendMessage(user.id, '<b>a</b>', { parse_mode: 'HTML', ...buttons('A') })
    clock.advance('30d')
    const same = () => api.editMessageText(user.id, message_id, '*a* ', { parse_mode: 'MarkdownV2', ...buttons('A') })
    expect(await refusal(same())).toBe(
      '400 Bad Request: message is not modified: specified new message content and reply markup are exactly the same as a current content and reply markup of the message',
    )
    expect(await api.editMessageReplyMarkup(user.id, message_id, buttons('B'))).toMatchObject({
      text: 'a',
      ...buttons('B'),
    })
    const plain = await api.editMessageText(user.id, message_id, 'a')
    expect(plain).toEqual({
      message_id,
      date,
      edit_date: date + 30 * 86_400,
      chat: plain.chat,
      from: plain.from,
      text: 'a',
    })
    expect(await refusal(api.editMessageReplyMarkup(user.id, message_id))).toContain('message is not modified')
  })

  it('refuses the edits that Telegram refuses', async () => {
    const { api, user } = await start()
    const id = async (sent) => (await sent).message_id
    const [text, photo, theirs, keyed] = [
      await id(api.sendMessage(user.id, 'a')),
      await id(api.sendPhoto(user.id, PICTURE)),
      await id(user.says('b')),
      await id(api.sendMessage(user.id, 'c', { reply_markup: { keyboard: [['K']] } })),
    ]
    const cases = [
      [() => api.editMessageText(user.id, 99, 'x'), 'message to edit not found'],
      [() => api.editMessageText(user.id, theirs, 'x'), "message can't be edited"],
      [() => api.editMessageText(user.id, keyed, 'x'), "message can't be edited"],
      [() => api.editMessageText(user.id, photo, 'x'), 'there is no text in the message to edit'],
      [() => api.editMessageCaption(user.id, text, { caption: 'x' }), 'there is no caption in the message to edit'],
      [() => api.editMessageText(user.id, text, 'x'.repeat(4097)), 'MESSAGE_TOO_LONG'],
      [() => api.editMessageCaption(user.id, photo, { caption: 'x'.repeat(1025) }), 'MEDIA_CAPTION_TOO_LONG'],
      [
        () => api.editMessageText(user.id, text, 'x', { reply_markup: { keyboard: [['K']] } }),
        'inline keyboard expected',
      ],
      [() => api.editMessageTextInline('nope', 'x'), 'MESSAGE_ID_INVALID'],
    ] as const
    for (const [call, error] of cases) expect(await refusal(call())).toBe(`400 Bad Request: ${error}`)
  })

  it('edits captions, media and live locations', async () => {
    const { api, user } = await start()
    const { message_id } = await api.sendPhoto(user.id, PICTURE, { caption: 'old' })
    expect(await api.editMessageCaption(user.id, message_id, { caption: 'new' })).toMatchObject({ caption: 'new' })
    const swapped = await api.editMessageMedia(user.id, message_id, InputMediaBuilder.document(file()))
    expect([swapped.photo, swapped.caption, swapped.document.file_size]).toEqual([undefined, undefined, 3])

    const live = (await api.sendLocation(user.id, 1, 2, { live_period: 60 })).message_id
    expect((await api.editMessageLiveLocation(user.id, live, 3, 4)).location).toEqual({
      latitude: 3,
      longitude: 4,
      live_period: 60,
    })
    await api.stopMessageLiveLocation(user.id, live)
    expect(await refusal(api.editMessageLiveLocation(user.id, live, 5, 6))).toContain("message can't be edited")
  })
})

describe('deletes', () => {
  it('deletes once, in bulk without complaint, and not after 48 h', async () => {
    const { api, user, clock } = await start()
    const [a, b, c] = ['a', 'b', 'c'].map((text) => user.says(text).message_id)
    await api.deleteMessage(user.id, a)
    expect(await refusal(api.deleteMessage(user.id, a))).toBe('400 Bad Request: message to delete not found')
    expect(await api.deleteMessages(user.id, [a, b, 99])).toBe(true)
    expect(await refusal(api.deleteMessages(user.id, Array(101).fill(c)))).toContain('too many message identifiers')
    clock.advance('48h')
    expect(await refusal(api.deleteMessage(user.id, c))).toBe("400 Bad Request: message can't be deleted for everyone")
    expect(user.chat.messages.map(({ text }) => text)).toEqual(['c'])
  })
})

describe('media', () => {
  it.each(['Photo', 'Video', 'Animation', 'Audio', 'Document', 'Sticker', 'Voice', 'VideoNote'])(
    'sends a %s by upload, and again by its id',
    async (name) => {
      const { api, user } = await start()
      const fileOf = (message) => [message[name.replace('Note', '_note').toLowerCase()]].flat().at(-1)
      const uploaded = fileOf(await api[`send${name}`](user.id, file(5)))
      expect(uploaded.file_size).toBe(5)
      expect(fileOf(await api[`send${name}`](user.id, uploaded.file_id))).toEqual(uploaded)
    },
  )

  it('refuses bad files and captions', async () => {
    const { api, user } = await start()
    await api.sendPhoto(user.id, PICTURE, { caption: '😀'.repeat(1024) })
    await api.getFile(user.sendsDocument({ size: 20_971_520 }).document.file_id)
    const cases = [
      [() => api.sendPhoto(user.id, PICTURE, { caption: 'x'.repeat(1025) }), 'message caption is too long'],
      [() => api.sendPhoto(user.id, 'made-up'), 'wrong file identifier'],
      [() => api.sendPhoto(user.id, file(0)), 'file must be non-empty'],
      [() => api.sendPhoto(user.id, file(10 * 2 ** 20 + 1)), 'too big for a photo'],
      [() => api.sendPhoto(user.id, user.sendsDocument().document.file_id), 'type of file mismatch'],
      [() => api.getFile('made-up'), 'invalid file_id'],
      [() => api.getFile(user.sendsDocument({ size: 20_971_521 }).document.file_id), 'file is too big'],
    ] as const
    for (const [call, error] of cases) expect(await refusal(call())).toMatch(new RegExp(`^400 Bad Request: .*${error}`))
  })

  it('sends an album whole or not at all', async () => {
    const { api, user } = await start()
    const { photo, video, document } = InputMediaBuilder
    const album = await api.sendMediaGroup(user.id, [photo(file(), { caption: 'a' }), video(file(4))])
    expect(album).toMatchObject([
      { caption: 'a' },
      { video: { file_size: 4 }, media_group_id: album[0].media_group_id },
    ])
    expect(album[0].media_group_id).toMatch(/^\d+$/)
    const refused = (media) => refusal(api.sendMediaGroup(user.id, media))
    expect(await refused(Array(11).fill(photo(PICTURE)))).toBe('400 Bad Request: too many messages to send as an album')
    expect(await refused([photo(PICTURE), photo('made-up')])).toMatch(
      /failed to send message #2 with the error message "wrong file/,
    )
    expect(await refused([photo(PICTURE), document(PICTURE)])).toContain("document can't be mixed")
    expect(user.chat.messages).toHaveLength(2)
  })

  it('sends the other kinds of message', async () => {
    const { api, raw, user } = await start()
    await api.sendVenue(user.id, 1, 2, 'Café', 'High Street')
    await api.sendContact(user.id, '+1555', 'Zoe')
    await api.sendPaidMedia(user.id, 5, [{ type: 'photo', media: file() }])
    const { live_photo } = await raw('sendLivePhoto', { chat_id: user.id, live_photo: file(7), photo: file() })
    const { dice } = await api.sendDice(user.id, '🏀')
    expect([live_photo.file_size, [1, 2, 3, 4, 5].includes(dice.value)]).toEqual([7, true])
    expect(await refusal(api.sendLocation(user.id, 91, 0))).toContain('invalid location')
    expect(user.chat.transcript().split('\n')).toEqual([
      'Bot: (venue Café, High Street)',
      'Bot: (contact Zoe, +1555)',
      'Bot: (paid media, 5 XTR)',
      'Bot: (photo)',
      'Bot: (dice 🏀)',
    ])
  })
})

it('forwards and copies', async () => {
  const { api, user, emulator } = await start()
  const other = emulator.user()
  const { message_id } = user.sendsPhoto({ caption: 'mine' })
  const forward = await api.forwardMessage(other.id, user.id, message_id)
  expect(forward).toMatchObject({ caption: 'mine', forward_origin: { type: 'user', sender_user: { id: user.id } } })
  expect(await api.copyMessage(other.id, user.id, message_id, { caption: 'yours' })).toEqual({ message_id: 2 })
  expect(await api.copyMessages(other.id, user.id, [message_id, 99], { remove_caption: true })).toEqual([
    { message_id: 3 },
  ])
  expect(other.chat.replies).toEqual(['mine', 'yours', ''])
  expect(await refusal(api.forwardMessage(other.id, user.id, 99))).toBe('400 Bad Request: message to forward not found')
  const secret = await api.sendMessage(user.id, 'secret', { protect_content: true })
  expect(await refusal(api.forwardMessage(other.id, user.id, secret.message_id))).toContain("can't be forwarded")
})

it('shows an action for 5 s and a draft for 30 s, or until the next message', async () => {
  const { api, user, clock } = await start()
  const shown = () => [user.chat.action, user.chat.draft]
  const show = () => Promise.all([api.sendChatAction(user.id, 'typing'), api.sendMessageDraft(user.id, 1, 'Hel')])
  await show()
  expect([shown(), user.chat.messages]).toEqual([['typing', 'Hel'], []])
  clock.advance('5s')
  expect(shown()).toEqual([undefined, 'Hel'])
  await show()
  await api.sendMessage(user.id, 'Hello')
  expect(shown()).toEqual([undefined, undefined])
  expect(await refusal(api.sendChatAction(user.id, 'dancing'))).toContain('wrong parameter action')
})

describe('commands', () => {
  const menu = (command: string, description = 'd') => [{ command, description }]

  it('keeps a list for each scope and language, and shows people the narrowest', async () => {
    const { api, user, emulator } = await start()
    const group = emulator.group()
    const people = [
      user,
      emulator.user({ languageCode: 'de' }),
      group.member(),
      group.member({}, { status: 'administrator' }),
    ]
    const seen = () => people.map(({ chat }) => chat.commands[0]?.command)
    const scope = { type: 'chat_administrators', chat_id: group.id } as const
    await api.setMyCommands(menu('all'))
    await api.setMyCommands(menu('german'), { language_code: 'de' })
    await api.setMyCommands(menu('admin'), { scope })
    expect(seen()).toEqual(['all', 'german', 'all', 'admin'])
    expect([await api.getMyCommands({ scope }), await api.getMyCommands({ language_code: 'fr' })]).toEqual([
      menu('admin'),
      [],
    ])
    await api.deleteMyCommands({ scope })
    expect(seen()).toEqual(['all', 'german', 'all', 'all'])
  })

  it.each([
    [menu('a'.repeat(33)), {}, 'command length must not exceed 32'],
    [menu('a', 'd'.repeat(257)), {}, 'command description length must not exceed 256'],
    [menu('Upper'), {}, 'BOT_COMMAND_INVALID'],
    [Array(101).fill(menu('a')[0]), {}, 'BOT_COMMANDS_TOO_MUCH'],
    [menu('a'), { language_code: 'pt-BR' }, 'invalid language code specified'],
  ])('refuses a bad list (%#)', async (commands, other, error) => {
    const { api } = await start()
    expect(await refusal(api.setMyCommands(commands, other))).toBe(`400 Bad Request: ${error}`)
  })
})
