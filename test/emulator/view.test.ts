import { describe, expect, it } from 'vitest'
import { createEmulator } from '../../src/tools/testing/emulator/index.ts'
import { buttons, refusal, start } from './setup.ts'

describe('transcripts', () => {
  it('tell a private dialogue with no ids or callback data', async () => {
    const { api, user } = await start()
    const command = user.says('/order')
    const { message_id } = await api.sendMessage(user.id, '<b>Menu</b>\n\nPick one', {
      parse_mode: 'HTML',
      ...buttons('Tea', 'Coffee'),
    })
    await api.answerCallbackQuery(user.presses('Tea').id, { text: 'Good choice' })
    await api.editMessageText(user.id, message_id, 'Tea. Size?', buttons('S', 'L'))
    user.pressesData('XL')
    await api.editMessageReplyMarkup(user.id, message_id)
    await api.sendMessage(user.id, 'Where?', {
      reply_markup: { keyboard: [['Here'], ['Away']] },
      reply_parameters: { message_id: command.message_id },
    })
    user.sendsPhoto({ caption: 'this table' })
    user.edits('that table')
    await api.deleteMessage(user.id, message_id)
    await api.sendMessage(user.id, 'Coming.', { reply_markup: { remove_keyboard: true } })
    user.reacts('👍')
    expect(user.chat.transcript()).toBe(`Alice: /order
Bot: Menu

  Pick one
  [Tea] [Coffee]
Alice presses [Tea]
Bot (toast): Good choice
Bot edits "Menu…": Tea. Size?
  [S] [L]
Alice presses a forged button
Bot removes the buttons of "Tea. Size?"
Bot (replying to "/order"): Where?
  keyboard: [Here]
  keyboard: [Away]
Alice: (photo) this table
Alice edits "(photo) this table": (photo) that table
Bot deletes "Tea. Size?"
Bot: Coming.
  (keyboard removed)
Alice reacts 👍 to "Coming."`)
    expect(user.chat.transcript({ formatting: true })).toContain('Bot: <bold>Menu</bold>')
  })

  it('name topics and who saw a toast in a group', async () => {
    const { api, user, emulator } = await start()
    const forum = emulator.group({ forum: true })
    const topic = forum.topic('Help')
    const member = forum.member(user, { topicId: topic.id })
    member.joins()
    await api.sendMessage(forum.id, 'Rules?', { message_thread_id: topic.id, ...buttons('Agree') })
    await api.answerCallbackQuery(member.presses('Agree').id, { text: 'Thanks', show_alert: true })
    expect(forum.chat.transcript()).toBe(`(Help) Owner creates the topic
Alice joins
(Help) Bot: Rules?
  [Agree]
(Help) Alice presses [Agree]
(Help) Bot (alert for Alice): Thanks`)
    expect(topic.chat.transcript()).toMatch(/^Owner creates the topic\nBot: Rules\?/)
  })
})

describe('waitFor', () => {
  it("returns each of the bot's messages once, sent before or after the call", async () => {
    const { api, user } = await start()
    user.says('Again')
    await api.sendMessage(user.id, 'Again')
    const waits = [user.chat.waitFor('Again'), user.chat.waitFor(/^Ag/g), user.chat.waitFor('Again')]
    await api.sendMessage(user.id, 'Again')
    await api.sendMessage(user.id, 'Again')
    expect((await Promise.all(waits)).map(({ message_id }) => message_id)).toEqual([2, 3, 4])
  })

  it('finds a version that an edit has replaced, and waits for a condition', async () => {
    const { api, user } = await start()
    const { message_id } = await api.sendMessage(user.id, '10%')
    const done = user.chat.waitFor((chat) => chat.replies[0] === '100%')
    await api.editMessageText(user.id, message_id, '100%')
    await done
    expect((await user.chat.waitFor('10%')).text).toBe('10%')
  })

  it('fails with the transcript, on time running out or the emulator closing', async () => {
    const { user, emulator } = await start()
    user.says('Hello?')
    await expect(user.chat.waitFor('Hi', { timeout: 1 })).rejects.toThrow(
      'Waited 1 ms for "Hi". The chat so far:\nAlice: Hello?',
    )
    const closing = expect(user.chat.waitFor('Hi')).rejects.toThrow('The emulator was closed')
    await emulator.close()
    await closing
  })
})

describe('subscribe', () => {
  it('tells of each change in order, until stopped', async () => {
    const { api, user, emulator } = await start()
    const changes = []
    const stop = emulator.subscribe((change) =>
      changes.push([change.type, change.chat?.id, change.message?.text].join(' ').trim()),
    )
    user.says('a')
    const { message_id } = await api.sendMessage(user.id, 'b')
    await api.editMessageText(user.id, message_id, 'c')
    await api.deleteMessage(user.id, message_id)
    stop()
    await api.sendMessage(user.id, 'unheard')
    const { id } = user
    expect(changes).toEqual([
      `message ${id} a`,
      'update',
      `message ${id} b`,
      'call',
      `edit ${id} c`,
      'call',
      `delete ${id} c`,
      'call',
    ])
  })

  it('works with no history, which keeps only the last messages', async () => {
    const { api, user, emulator } = await start({ history: false })
    let heard = 0
    emulator.subscribe((change) => change.type === 'message' && heard++)
    for (let n = 1; n <= 15; n++) await api.sendMessage(user.id, `${n}`, buttons('A'))
    const press = user.presses('A')
    await api.answerCallbackQuery(press.id)
    expect([heard, user.chat.replies.length, emulator.calls, press.answer]).toEqual([
      15,
      10,
      [],
      { callback_query_id: press.id },
    ])
    expect((await user.chat.waitFor('15')).text).toBe('15')
    expect(() => user.chat.transcript()).toThrow('history: false')
  })
})

describe('push', () => {
  const from = { id: 5, is_bot: false, first_name: 'Raw' }
  const chat = { id: -1001234567890, type: 'supergroup', title: 'Raw', is_forum: true }

  it('lets the bot answer an update about things that the emulator never made', async () => {
    const { api, emulator } = await start()
    const topic = { message_thread_id: 30, is_topic_message: true }
    const voice = { file_id: 'their-id', file_unique_id: 'u', duration: 1 }
    const message = { message_id: 40, date: 1, chat, from, voice, ...topic }
    expect(emulator.push({ update_id: 1, message })).toEqual({ update_id: 1000, message })
    emulator.push({ callback_query: { id: 'q', from, chat_instance: '1', inline_message_id: 'i', data: 'x' } })
    const reply = await api.sendVoice(chat.id, 'their-id', {
      message_thread_id: 30,
      reply_parameters: { message_id: 40 },
    })
    expect(reply).toMatchObject({ message_id: 41, ...topic })
    expect([await api.answerCallbackQuery('q'), (await api.getChatMember(chat.id, 5)).status]).toEqual([true, 'member'])
    expect(await api.editMessageTextInline('i', 'Edited')).toBe(true)
  })

  it('takes kinds from the future, but only one at a time', async () => {
    const { api, emulator } = await start()
    emulator.push({ hologram: { depth: 3 } })
    expect(await api.getUpdates()).toEqual([{ update_id: 1000, hologram: { depth: 3 } }])
    expect(() => emulator.push({ a: {}, b: {} })).toThrow('this one has a, b')
  })
})

describe('save and restore', () => {
  it('goes back to an earlier moment as often as asked, and never reuses an update id', async () => {
    const { api, user, emulator } = await start()
    const { photo } = user.sendsPhoto({ content: 'pixels' })
    await api.sendMessage(user.id, 'Plan?', buttons('Free', 'Pro'))
    emulator.updates.take()
    const [saved, transcript] = [emulator.save(), user.chat.transcript()]
    const ids = []
    for (const label of ['Free', 'Pro']) {
      await api.answerCallbackQuery(user.presses(label).id)
      ids.push(emulator.updates.take()[0].update_id)
      user.blocks()
      emulator.restore(saved)
      expect([user.chat.transcript(), emulator.updates.pending, emulator.calls.length]).toEqual([transcript, [], 1])
    }
    expect(ids).toEqual([1001, 1003])
    expect(Buffer.from(emulator.file(photo[0].file_id).bytes).toString()).toBe('pixels')
  })

  it('carries chats and pending updates into another emulator', async () => {
    const first = await start()
    first.user.says('pending')
    const second = await start({ firstUpdateId: 5000 })
    const later = second.emulator.group()
    second.emulator.restore(first.emulator.save())
    second.emulator.user({ id: first.user.id }).says('next')
    expect(await second.api.getUpdates()).toMatchObject([
      { update_id: 1000 },
      { update_id: 1001, message: { message_id: 2 } },
    ])
    expect(() => later.member()).toThrow('made after the state')
  })

  it('gives handles to restored groups, channels and businesses by their ids', async () => {
    const [first, second] = [createEmulator(), createEmulator()]
    const [group, channel, business] = [first.group({ title: 'G' }), first.channel({ title: 'C' }), first.business()]
    const { id } = business.customer()
    business.customer({ id }).says('kept')
    second.restore(first.save())
    expect(second.group({ id: group.id }).member().says('a').chat.title).toBe('G')
    expect(second.channel({ id: channel.id }).owner.says('b').chat.title).toBe('C')
    expect(second.business({ id: business.id }).customer({ id }).chat.lastMessage.text).toBe('kept')
  })

  it('remembers which messages waitFor has returned', async () => {
    const { api, user, emulator } = await start()
    await api.sendMessage(user.id, 'Again')
    await user.chat.waitFor('Again')
    emulator.restore(emulator.save())
    await api.sendMessage(user.id, 'Again')
    expect((await user.chat.waitFor('Again')).message_id).toBe(2)
  })

  it('refuses what it did not save, and keeps its state', async () => {
    const { api, user, emulator } = await start()
    user.blocks()
    expect(() => emulator.restore(emulator.save().subarray(0, 50))).toThrow('not a saved emulator')
    expect(() => emulator.restore(createEmulator({ token: '5:a' }).save())).toThrow('saved for bot 5')
    expect(await refusal(api.sendMessage(user.id, 'x'))).toContain('blocked')
  })
})
