import { Keyboard } from 'grammy'
import { describe, expect, it } from 'vitest'
import { buttons, refusal, start } from './setup.ts'

const TOO_OLD = '400 Bad Request: query is too old and response timeout expired or query ID is invalid'

describe('messages', () => {
  it('arrive as Telegram sends them', async () => {
    const { api, emulator, clock } = await start()
    emulator.user({ id: 7, firstName: 'Ann', username: 'ann', languageCode: 'de' }).says('/start')
    expect(await api.getUpdates()).toStrictEqual([
      {
        update_id: 1000,
        message: {
          message_id: 1,
          date: clock.now() / 1000,
          chat: { id: 7, type: 'private', first_name: 'Ann', username: 'ann' },
          from: { id: 7, is_bot: false, first_name: 'Ann', username: 'ann', language_code: 'de' },
          text: '/start',
          entities: [{ type: 'bot_command', offset: 0, length: 6 }],
        },
      },
    ])
  })

  it('carry files, contacts, places and edits', async () => {
    const { api, user, emulator } = await start()
    user.sendsDocument({ content: 'a,b', fileName: 'x.csv', caption: '/import' })
    user.edits('oops')
    user.sendsSticker()
    user.sendsMedia('voice', { duration: 9 })
    user.sendsContact()
    user.sendsContact({ firstName: 'Zoe' })
    user.forwards(emulator.user().sendsLocation({ latitude: 1, longitude: 2 }))
    const updates = await api.getUpdates()
    expect(updates).toMatchObject([
      {
        message: {
          document: { file_name: 'x.csv', mime_type: 'text/csv', file_size: 3 },
          caption_entities: [{ type: 'bot_command' }],
        },
      },
      { edited_message: { message_id: 1, caption: 'oops', edit_date: expect.any(Number) } },
      { message: { sticker: { emoji: '🙂' } } },
      { message: { voice: { duration: 9 } } },
      { message: { contact: { user_id: user.id } } },
      { message: { contact: { first_name: 'Zoe' } } },
      { message: { location: { latitude: 1, longitude: 2 } } },
      { message: { location: { latitude: 1 }, forward_origin: { sender_user: { first_name: 'Bob' } } } },
    ])
    expect([updates[1].edited_message.caption_entities, updates[5].message.contact.user_id]).toEqual([
      undefined,
      undefined,
    ])
  })

  it('come as one update for each item of an album, with a gap on request', async () => {
    const { user, emulator, clock } = await start()
    const [{ media_group_id }] = user.sendsAlbum([{ caption: 'a' }, { type: 'video' }], { gap: '1s' })
    expect(emulator.updates.take()).toMatchObject([{ message: { media_group_id, caption: 'a' } }])
    clock.advance('1s')
    expect(emulator.updates.take()).toMatchObject([{ message: { media_group_id, video: {} } }])
  })

  it('tell of a block and an unblock', async () => {
    const { user, emulator } = await start()
    user.blocks()
    user.blocks()
    expect(() => user.says('hi')).toThrow('Call unblocks() first')
    user.unblocks()
    expect(emulator.updates.take().map((it) => it.my_chat_member.new_chat_member.status)).toEqual(['kicked', 'member'])
  })

  it.each([
    [(user) => user.says(''), 'empty message'],
    [(user) => user.says(5), 'Pass a string'],
    [(user) => user.says('x'.repeat(4097)), 'takes 4096 characters'],
    [(user) => user.says('x', { reply: 1 }), 'Use: replyTo, entities'],
    [(user) => user.sendsMedia('gif'), 'Use one of: photo, video'],
    [(user) => user.sendsSticker({ caption: 'x' }), 'has no caption'],
    [(user) => user.sendsAlbum([{}]), 'from 2 to 10'],
    [(user) => user.edits('x'), 'Alice sees no text or caption of their own'],
    [(user) => user.pays(), 'Alice sees no invoice'],
    [(user) => user.pressesData('x'), 'the bot has sent none'],
  ])('are refused where no app could send them (%#)', async (act, error) => {
    const { user, emulator } = await start()
    expect(() => act(user)).toThrow(error)
    expect([emulator.updates.pending, user.chat.messages]).toEqual([[], []])
  })
})

describe('presses', () => {
  it('go to the newest message with the label, or to the one given', async () => {
    const { api, user, emulator } = await start()
    const old = await api.sendMessage(user.id, 'old', buttons('A', 'B'))
    await api.sendMessage(user.id, 'new', buttons('A'))
    user.presses('A')
    user.presses(/^B/)
    user.presses('A', { message: old })
    user.pressesData('forged')
    const queries = emulator.updates.take().map(({ callback_query: it }) => `${it.message.text} ${it.data}`)
    expect(queries).toEqual(['new data:A', 'old data:B', 'old data:A', 'new forged'])
    expect(emulator.unansweredPresses.map(({ label }) => label)).toEqual(['A', 'B', 'A', undefined])
  })

  it('list the visible buttons when there is no such one', async () => {
    const { api, user } = await start()
    expect(() => user.presses('X')).toThrow('Alice sees no button [X]. There are no buttons.')
    await api.sendMessage(user.id, 'a', buttons('A', 'B'))
    await api.sendMessage(user.id, 'b', { reply_markup: { keyboard: [['K']] } })
    expect(() => user.presses('X')).toThrow('Alice sees no button [X]. The buttons are: [A] [B] [K]')
  })

  it('can be outdated, on an edited or a deleted message', async () => {
    const { api, user, emulator } = await start()
    const message = await api.sendMessage(user.id, 'a', buttons('A'))
    await api.editMessageText(user.id, message.message_id, 'b')
    user.presses('A', { message })
    await api.deleteMessage(user.id, message.message_id)
    user.presses('A', { message })
    const [edited, deleted] = emulator.updates.take().map((it) => it.callback_query)
    expect(edited).toMatchObject({ data: 'data:A', message: { text: 'b' } })
    expect(deleted.message).toEqual({ message_id: message.message_id, chat: message.chat, date: 0 })
  })

  it('use the reply keyboard when it is the newer offer', async () => {
    const { api, user, emulator } = await start()
    await api.sendMessage(user.id, 'a', buttons('Yes'))
    const keyboard = new Keyboard()
      .text('Yes')
      .requestContact('Phone')
      .requestLocation('Here')
      .requestUsers('Friend', 4)
      .oneTime()
    await api.sendMessage(user.id, 'b', { reply_markup: keyboard })
    expect(user.chat.keyboard.keyboard[0]).toHaveLength(4)
    for (const label of ['Yes', 'Phone', 'Here']) user.presses(label)
    user.presses('Friend', { shares: [9] })
    expect(emulator.updates.take().map((it) => it.message)).toMatchObject([
      { text: 'Yes' },
      { contact: { user_id: user.id } },
      { location: {} },
      { users_shared: { request_id: 4, users: [{ user_id: 9 }] } },
    ])
    expect(user.chat.keyboard).toBeUndefined()
    await api.sendMessage(user.id, 'c', { reply_markup: { remove_keyboard: true } })
    expect(() => user.presses('Phone')).toThrow('sees no button')
  })

  it('are answered once, within 15 s, with at most 200 characters', async () => {
    const { api, user, clock, emulator } = await start()
    await api.sendMessage(user.id, 'a', buttons('A'))
    const [first, late] = [user.presses('A'), user.presses('A')]
    clock.advance('15s')
    expect(await refusal(api.answerCallbackQuery(first.id, { text: 'x'.repeat(201) }))).toContain('MESSAGE_TOO_LONG')
    await api.answerCallbackQuery(first.id, { text: 'Careful', show_alert: true })
    expect(await refusal(api.answerCallbackQuery(first.id))).toBe(TOO_OLD)
    clock.advance(1)
    expect(await refusal(api.answerCallbackQuery(late.id))).toBe(TOO_OLD)
    expect(await refusal(api.answerCallbackQuery('1'))).toBe(TOO_OLD)
    expect(user.chat.toasts).toEqual([{ text: 'Careful', alert: true, userId: user.id }])
    expect([first.answer.text, late.answer]).toEqual(['Careful', undefined])
    expect(emulator.unansweredPresses).toEqual([{ id: late.id, userId: user.id, label: 'A' }])
  })

  it('follow other assumptions', async () => {
    const { api, user, clock } = await start({ assume: { callbackDeadline: '1h', secondAnswerAccepted: true } })
    await api.sendMessage(user.id, 'a', buttons('A'))
    const { id } = user.presses('A')
    clock.advance('1h')
    expect([await api.answerCallbackQuery(id), await api.answerCallbackQuery(id)]).toEqual([true, true])
  })
})

describe('inline mode', () => {
  const article = (id: string, other = {}) => ({
    type: 'article',
    id,
    title: `Title ${id}`,
    input_message_content: { message_text: `Text ${id}` },
    ...other,
  })

  it('sends the chosen result, whose presses have no chat', async () => {
    const { api, user, emulator } = await start()
    const query = user.asksInline('cats')
    expect(() => query.choose()).toThrow('has not answered')
    await api.answerInlineQuery(query.id, [article('1'), article('2', buttons('Like'))])
    expect(() => query.choose('3')).toThrow('Offered: Title 1, Title 2.')
    query.choose('Title 2')
    user.presses('Like')
    const [asked, sent, chosen, pressed] = emulator.updates.take()
    const { inline_message_id } = chosen.chosen_inline_result
    expect(asked.inline_query).toMatchObject({ query: 'cats', chat_type: 'sender' })
    expect(sent.message).toMatchObject({ text: 'Text 2', via_bot: { username: 'test_bot' } })
    expect([pressed.callback_query.inline_message_id, pressed.callback_query.message]).toEqual([
      inline_message_id,
      undefined,
    ])
    expect(await api.editMessageTextInline(inline_message_id, 'Liked')).toBe(true)
    expect(user.chat.lastMessage.text).toBe('Liked')
  })

  it('refuses bad or late answers', async () => {
    const { api, user, clock } = await start()
    const { id } = user.asksInline('')
    const many = Array.from({ length: 51 }, (_, n) => article(`${n}`))
    expect(await refusal(api.answerInlineQuery(id, many))).toContain('RESULTS_TOO_MUCH')
    expect(await refusal(api.answerInlineQuery(id, [article('1'), article('1')]))).toContain('RESULT_ID_DUPLICATE')
    clock.advance(10_001)
    expect(await refusal(api.answerInlineQuery(id, []))).toBe(TOO_OLD)
  })

  it('lets a guest answer in a chat that it is not in', async () => {
    const { api, raw, emulator } = await start()
    const group = emulator.group({ botStatus: 'left' })
    const { id } = group.member().summonsBot('help')
    expect(emulator.updates.take()).toMatchObject([{ guest_message: { text: '@test_bot help', guest_query_id: id } }])
    expect(await refusal(api.sendMessage(group.id, 'x'))).toContain('not a member')
    const { inline_message_id } = await raw('answerGuestQuery', { guest_query_id: id, result: article('1') })
    await api.editMessageTextInline(inline_message_id, 'Here')
    expect(group.chat.replies).toEqual(['Here'])
  })
})

describe('polls', () => {
  it('counts votes, names voters where the poll is public, and closes', async () => {
    const { api, user, emulator } = await start()
    const { message_id, poll } = await api.sendPoll(user.id, 'Tea?', ['Yes', 'No'], { is_anonymous: false })
    expect(() => user.votes('Maybe')).toThrow('Its options are: Yes, No.')
    expect(() => user.votes([0, 1])).toThrow('takes one answer')
    user.votes('No')
    expect(emulator.updates.take()).toMatchObject([
      { poll_answer: { poll_id: poll.id, user: { id: user.id }, option_ids: [1] } },
      { poll: { total_voter_count: 1, options: [{ voter_count: 0 }, { voter_count: 1 }] } },
    ])
    expect(await api.stopPoll(user.id, message_id)).toMatchObject({ is_closed: true, total_voter_count: 1 })
    expect(await refusal(api.stopPoll(user.id, message_id))).toContain('already been closed')
    expect(() => user.votes('Yes')).toThrow('closed')
  })

  it('keeps an anonymous vote anonymous, and checks a quiz', async () => {
    const { api, user, emulator } = await start()
    expect(await refusal(api.sendPoll(user.id, 'Q', ['a', 'b'], { type: 'quiz', correct_option_ids: [2] }))).toContain(
      'wrong correct option',
    )
    await api.sendPoll(user.id, 'Q', ['a', 'b'], { type: 'quiz', correct_option_ids: [1] })
    user.votes(0)
    expect(emulator.updates.take().map((it) => Object.keys(it)[1])).toEqual(['poll'])
    expect(() => user.votes(1)).toThrow('final')
  })
})

describe('payments', () => {
  async function invoiced(currency: string, other = {}) {
    const setup = await start()
    const prices = [{ label: 'Tea', amount: 500 }]
    await setup.api.sendInvoice(setup.user.id, 'Tea', 'A box', 'order-1', currency, prices, other)
    return { ...setup, next: () => Object.values(setup.emulator.updates.take().at(-1))[1] }
  }

  it('go from shipping through checkout to the receipt', async () => {
    const { api, user, next } = await invoiced('EUR', {
      provider_token: 't',
      need_shipping_address: true,
      is_flexible: true,
    })
    const payment = user.pays({ shippingAddress: { city: 'Oslo' }, shippingOption: 'Fast' })
    const shipping = next()
    expect(shipping).toMatchObject({ invoice_payload: 'order-1', shipping_address: { city: 'Oslo' } })
    const option = (title: string, amount: number) => ({
      id: title.toLowerCase(),
      title,
      prices: [{ label: title, amount }],
    })
    await api.answerShippingQuery(shipping.id, true, { shipping_options: [option('Slow', 100), option('Fast', 250)] })
    const checkout = next()
    expect([checkout.total_amount, checkout.shipping_option_id, payment.status]).toEqual([750, 'fast', 'pending'])
    await api.answerPreCheckoutQuery(checkout.id, true)
    expect(next().successful_payment).toMatchObject({ total_amount: 750, invoice_payload: 'order-1', currency: 'EUR' })
    expect([payment.status, user.chat.transcript().split('\n').at(-1)]).toEqual(['paid', 'Alice has paid 7.50 EUR'])
  })

  it('end with no receipt when the bot refuses or is late', async () => {
    const { api, user, next, clock, emulator } = await invoiced('XTR')
    const refused = user.pays()
    await api.answerPreCheckoutQuery(next().id, false, { error_message: 'Sold out' })
    const late = user.pays()
    clock.advance(10_001)
    expect(await refusal(api.answerPreCheckoutQuery(next().id, true))).toBe(TOO_OLD)
    expect([refused.status, refused.error, late.status, emulator.updates.pending]).toEqual([
      'refused',
      'Sold out',
      'expired',
      [],
    ])
  })

  it('start from the Pay button, and Stars can be refunded once', async () => {
    const { api, user, next } = await invoiced('XTR')
    user.presses('Pay')
    await api.answerPreCheckoutQuery(next().id, true)
    const charge = next().successful_payment.telegram_payment_charge_id
    await api.refundStarPayment(user.id, charge)
    expect(next().refunded_payment).toMatchObject({ total_amount: 500, telegram_payment_charge_id: charge })
    expect(await refusal(api.refundStarPayment(user.id, charge))).toContain('CHARGE_ALREADY_REFUNDED')
  })

  it('need a payload of at most 128 bytes, and a provider for real money', async () => {
    const { api, user } = await start()
    const send = (payload: string, currency: string) =>
      refusal(api.sendInvoice(user.id, 'T', 'D', payload, currency, [{ label: 'L', amount: 1 }]))
    expect(await send('é'.repeat(65), 'XTR')).toContain('INVOICE_PAYLOAD_INVALID')
    expect(await send('p', 'EUR')).toContain('PAYMENT_PROVIDER_INVALID')
  })
})
