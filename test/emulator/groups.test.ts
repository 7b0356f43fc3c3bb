import { describe, expect, it } from 'vitest'
import { buttons, refusal, start } from './setup.ts'

const bodies = (emulator) => emulator.updates.take().map((update) => Object.values(update)[1])
const kinds = (emulator) => emulator.updates.take().map((update) => Object.keys(update)[1])

describe('the bot in a group', () => {
  it.each(['group', 'supergroup', 'channel'])('is refused once it is out of a %s', async (type) => {
    const { api, emulator } = await start()
    const chat = type === 'channel' ? emulator.channel() : emulator.group({ type })
    expect(chat.id < -1e12).toBe(type !== 'group')
    chat.setBotStatus('kicked')
    expect(await refusal(api.sendMessage(chat.id, 'x'))).toBe(`403 Forbidden: bot was kicked from the ${type} chat`)
    chat.setBotStatus('left')
    expect(await refusal(api.sendMessage(chat.id, 'x'))).toBe(`403 Forbidden: bot is not a member of the ${type} chat`)
    expect(emulator.updates.take()[0].my_chat_member.new_chat_member.status).toBe('kicked')
  })

  it('is refused when muted, and when the group is deleted', async () => {
    const { api, emulator } = await start()
    const group = emulator.group({ type: 'group', botStatus: 'restricted' })
    expect(await refusal(api.sendMessage(group.id, 'x'))).toBe(
      '400 Bad Request: not enough rights to send text messages to the chat',
    )
    group.delete()
    expect(await refusal(api.sendMessage(group.id, 'x'))).toBe('403 Forbidden: the group chat was deleted')
  })

  it('sees little in privacy mode, until it is an admin', async () => {
    const { api, emulator } = await start({ bot: { privacyMode: true } })
    const group = emulator.group({ username: 'Club' })
    const member = group.member()
    const own = await api.sendMessage('@club', 'Pick', { reply_markup: { keyboard: [['Key']] } })
    for (const text of ['chatter', '/a', '/b@TEST_bot', '/c@other_bot', 'see /d']) member.says(text)
    member.says('reply', { replyTo: own })
    member.presses('Key')
    expect(bodies(emulator).map(({ text }) => text)).toEqual(['/a', '/b@TEST_bot', 'reply', 'Key'])
    group.setBotStatus('administrator')
    member.says('chatter')
    expect(bodies(emulator).at(-1).text).toBe('chatter')
    expect((await api.getMe()).can_read_all_group_messages).toBe(false)
  })

  it('gets stand-ins for those who write as a chat', async () => {
    const { emulator } = await start()
    const group = emulator.group()
    const channel = emulator.channel({ discussion: group })
    group.member({}, { anonymous: true }).says('a')
    group.member({}, { channelId: channel.id }).says('b')
    channel.owner.says('c')
    expect(emulator.updates.take()).toMatchObject([
      { message: { from: { id: 1087968824 }, sender_chat: { id: group.id } } },
      { message: { from: { id: 136817688 }, sender_chat: { id: channel.id } } },
      { channel_post: { text: 'c', sender_chat: { id: channel.id } } },
      { message: { from: { id: 777000 }, sender_chat: { id: channel.id }, is_automatic_forward: true } },
    ])
    expect(channel.chat.lastMessage).not.toHaveProperty('from')
    expect(() => channel.member().says('d')).toThrow('may not send text messages')
  })

  it('shows a selective keyboard and a toast only to whom they are for', async () => {
    const { api, emulator } = await start()
    const group = emulator.group()
    const [ann, bob] = [group.member({ username: 'ann_a' }), group.member()]
    await api.sendMessage(group.id, '@ann_a?', { reply_markup: { keyboard: [['K']], selective: true } })
    await api.sendMessage(group.id, 'All', buttons('A'))
    await api.answerCallbackQuery(bob.presses('A').id, { text: 'Yours' })
    const seen = [ann, bob].map(({ chat }) => [chat.keyboard?.keyboard, chat.toasts.length])
    expect(seen).toEqual([
      [[[{ text: 'K' }]], 0],
      [undefined, 1],
    ])
  })
})

describe('topics', () => {
  it('marks messages in a forum topic, and not in General', async () => {
    const { api, emulator } = await start()
    const forum = emulator.group({ forum: true })
    const topic = forum.topic('Help')
    const inTopic = forum.member({}, { topicId: topic.id }).says('a')
    const general = forum.member().says('b')
    const marks = { message_thread_id: topic.id, is_topic_message: true }
    expect(inTopic).toMatchObject({
      ...marks,
      chat: { is_forum: true },
      reply_to_message: { message_id: topic.id, forum_topic_created: { name: 'Help' } },
    })
    expect(forum.member().says('c', { replyTo: general })).not.toHaveProperty('message_thread_id')
    expect(await api.sendMessage(forum.id, 'd', { message_thread_id: topic.id })).toMatchObject(marks)
    await api.sendMessage(forum.id, 'e')
    expect([topic.chat.replies, forum.chat.replies]).toEqual([['d'], ['d', 'e']])
  })

  it('can put a thread id on a reply in General, as Telegram once did', async () => {
    const { emulator } = await start({ assume: { threadIdInGeneralReplies: true } })
    const member = emulator.group({ forum: true }).member()
    const root = member.says('a')
    const reply = member.says('b', { replyTo: root })
    expect([reply.message_thread_id, reply.is_topic_message]).toEqual([root.message_id, undefined])
  })

  it('refuses unknown, closed and deleted topics', async () => {
    const { api, emulator } = await start()
    const forum = emulator.group({ forum: true })
    const topic = forum.topic('Help')
    const send = (message_thread_id: number) => api.sendMessage(forum.id, 'x', { message_thread_id })
    expect(await refusal(send(1))).toBe('400 Bad Request: message thread not found')
    topic.close()
    expect(await refusal(send(topic.id))).toBe('400 Bad Request: TOPIC_CLOSED')
    topic.reopen()
    await send(topic.id)
    topic.delete()
    expect([await refusal(send(topic.id)), topic.chat.messages]).toEqual(['400 Bad Request: TOPIC_DELETED', []])
  })

  it('lets an admin bot manage topics', async () => {
    const { api, emulator } = await start()
    const forum = emulator.group({ forum: true })
    expect(await refusal(api.createForumTopic(forum.id, 'New'))).toContain('not enough rights')
    forum.setBotStatus('administrator')
    const { message_thread_id: topicId } = await api.createForumTopic(forum.id, 'New')
    const member = forum.member({}, { topicId })
    await api.closeForumTopic(forum.id, topicId)
    expect(() => member.says('x')).toThrow('the topic New is closed')
    await api.reopenForumTopic(forum.id, topicId)
    expect(member.says('x').message_thread_id).toBe(topicId)
    await api.deleteForumTopic(forum.id, topicId)
    expect(member.chat.messages).toEqual([])
  })

  it('has reply threads, but no topics, in a plain supergroup', async () => {
    const { api, emulator } = await start()
    const group = emulator.group()
    const member = group.member()
    const root = member.says('a')
    const deep = member.says('c', { replyTo: member.says('b', { replyTo: root }) })
    expect([deep.message_thread_id, deep.is_topic_message]).toEqual([root.message_id, undefined])
    expect(await api.sendMessage(group.id, 'x', { message_thread_id: 99 })).not.toHaveProperty('message_thread_id')
  })

  it('has topics with no implicit reply in a private chat', async () => {
    const { api, user } = await start({ bot: { topics: true } })
    const inTopic = user.topic('Trip')
    const message = inTopic.says('a')
    expect([message.message_thread_id, message.is_topic_message, message.reply_to_message]).toEqual([
      inTopic.topicId,
      true,
      undefined,
    ])
    await api.sendMessage(user.id, 'b', { message_thread_id: inTopic.topicId })
    expect(inTopic.chat.replies).toEqual(['b'])
  })

  it("has a topic for each user in a channel's direct messages", async () => {
    const { api, user, emulator } = await start()
    const channel = emulator.channel()
    const [writer, other] = [channel.directMessages(user), channel.directMessages()]
    const message = writer.says('a')
    expect(message).toMatchObject({
      chat: { type: 'supergroup', is_direct_messages: true },
      direct_messages_topic: { topic_id: user.id },
    })
    expect(message).not.toHaveProperty('message_thread_id')
    expect(await refusal(api.sendMessage(message.chat.id, 'b'))).toBe(
      '400 Bad Request: wrong direct messages topic identifier specified',
    )
    await api.sendMessage(message.chat.id, 'b', { direct_messages_topic_id: user.id })
    expect([writer.chat.replies, other.chat.replies]).toEqual([['b'], []])
  })
})

describe('an upgrade', () => {
  it.each(['old', 'new'])('sends both notices, the %s one first', async (first) => {
    const { api, emulator } = await start()
    const group = emulator.group({ type: 'group' })
    const oldId = group.id
    group.upgrade({ first })
    const notices = [
      { message: { chat: { id: oldId }, migrate_to_chat_id: group.id } },
      {
        message: {
          message_id: 1,
          chat: { id: group.id, type: 'supergroup' },
          from: { id: 1087968824 },
          migrate_from_chat_id: oldId,
        },
      },
    ]
    const joined = { my_chat_member: { chat: { id: group.id }, new_chat_member: { status: 'member' } } }
    expect(await api.getUpdates()).toMatchObject([joined, ...(first === 'old' ? notices : notices.reverse())])
    await expect(api.sendMessage(oldId, 'x')).rejects.toMatchObject({
      error_code: 400,
      description: 'Bad Request: group chat was upgraded to a supergroup chat',
      parameters: { migrate_to_chat_id: group.id },
    })
  })

  it('takes members, history and waits along', async () => {
    const { api, emulator, clock } = await start()
    const group = emulator.group({ type: 'group' })
    const member = group.member()
    await api.sendMessage(group.id, 'before')
    const waiting = member.chat.waitFor('after')
    group.upgrade({ gap: '1s' })
    expect(member.says('early').chat.id).toBe(group.id)
    clock.advance('1s')
    expect(bodies(emulator).slice(2)).toMatchObject([{ text: 'early' }, { migrate_from_chat_id: expect.any(Number) }])
    await api.sendMessage(group.id, 'after')
    await waiting
    expect(group.chat.replies).toEqual(['before', 'after'])
    expect(emulator.chats.filter(({ id }) => id < 0).map(({ id }) => id)).toEqual([group.id])
  })
})

describe('moderation', () => {
  async function moderated() {
    const setup = await start()
    const group = setup.emulator.group({ botStatus: 'administrator' })
    await setup.api.getUpdates({
      allowed_updates: ['message', 'chat_member', 'chat_join_request', 'message_reaction', 'message_reaction_count'],
    })
    return { ...setup, group, member: group.member(setup.user) }
  }

  it('needs rights', async () => {
    const { api, group, member } = await moderated()
    const { message_id } = member.says('spam')
    const [owner, admin] = [group.member({}, { status: 'creator' }), group.member({}, { status: 'administrator' })]
    expect(await refusal(api.banChatMember(group.id, owner.id))).toContain("can't remove chat owner")
    expect(await refusal(api.banChatMember(group.id, admin.id))).toContain('user is an administrator')
    expect((await api.getChatAdministrators(group.id)).map(({ user }) => user.first_name)).toEqual([
      'Bot',
      'Bob',
      'Carol',
    ])
    group.setBotStatus('administrator', {
      rights: { can_restrict_members: false, can_delete_messages: false, can_pin_messages: false },
    })
    expect(await refusal(api.banChatMember(group.id, member.id))).toContain('not enough rights')
    expect(await refusal(api.pinChatMessage(group.id, message_id))).toContain('not enough rights')
    expect(await refusal(api.deleteMessage(group.id, message_id))).toBe("400 Bad Request: message can't be deleted")
  })

  it('bans, unbans and reports joins and leaves', async () => {
    const { api, group, member, emulator } = await moderated()
    await api.banChatMember(group.id, member.id)
    expect(await api.getChatMember(group.id, member.id)).toMatchObject({ status: 'kicked' })
    expect(() => member.says('x')).toThrow("is 'kicked'")
    expect(() => member.joins()).toThrow('banned')
    await api.unbanChatMember(group.id, member.id)
    emulator.updates.take()
    member.joins()
    expect(await api.getChatMemberCount(group.id)).toBe(3)
    member.leaves()
    expect(bodies(emulator)).toMatchObject([
      { old_chat_member: { status: 'left' }, new_chat_member: { status: 'member' } },
      { new_chat_members: [{ id: member.id }] },
      { new_chat_member: { status: 'left' } },
      { left_chat_member: { id: member.id } },
    ])
  })

  it('restricts for a time, promotes, and sets what all may do', async () => {
    const { api, group, member, clock } = await moderated()
    await api.restrictChatMember(
      group.id,
      member.id,
      { can_send_messages: true },
      { until_date: clock.now() / 1000 + 60 },
    )
    member.says('words')
    expect(() => member.sendsPhoto()).toThrow('may not send photos')
    clock.advance('60s')
    expect(member.status).toBe('member')
    await api.setChatPermissions(group.id, {})
    expect(() => member.says('x')).toThrow('may not send text messages')
    await api.promoteChatMember(group.id, member.id, { can_pin_messages: true })
    expect([member.says('x').text, member.status]).toEqual(['x', 'administrator'])
    await api.leaveChat(group.id)
    expect(await refusal(api.getChat(group.id))).toContain('not a member')
  })

  it('pins, with an echo, and unpins', async () => {
    const { api, group, member, emulator } = await moderated()
    const [a, b] = [member.says('a'), member.says('b')]
    await api.pinChatMessage(group.id, a.message_id)
    await api.pinChatMessage(group.id, b.message_id)
    expect(bodies(emulator).at(-1).pinned_message.text).toBe('b')
    expect(await api.getChat(group.id)).toMatchObject({
      title: 'Group',
      pinned_message: { text: 'b' },
      permissions: { can_send_messages: true },
    })
    await api.unpinChatMessage(group.id)
    expect(group.chat.pinned).toEqual([a])
    await api.unpinAllChatMessages(group.id)
    expect(group.chat.pinned).toEqual([])
  })

  it('handles join requests, and can write to the applicant for 5 minutes', async () => {
    const { api, raw, group, clock, emulator } = await moderated()
    const [first, second, third] = [group.member(), group.member(), group.member()]
    first.requestsToJoin()
    second.requestsToJoin()
    await api.sendMessage(bodies(emulator)[0].user_chat_id, 'Why?')
    clock.advance(300_001)
    expect(await refusal(api.sendMessage(first.id, 'Well?'))).toContain("can't initiate")
    third.requestsToJoin({ withQuery: true })
    await raw('answerChatJoinRequestQuery', {
      chat_join_request_query_id: bodies(emulator)[0].query_id,
      result: 'approve',
    })
    await api.approveChatJoinRequest(group.id, first.id)
    await api.declineChatJoinRequest(group.id, second.id)
    expect([first.status, second.status, third.status]).toEqual(['member', 'left', 'member'])
    expect(await refusal(api.approveChatJoinRequest(group.id, second.id))).toContain('HIDE_REQUESTER_MISSING')
  })

  it('reports reactions by name in a group and by count in a channel', async () => {
    const { api, group, member, emulator } = await moderated()
    const channel = emulator.channel()
    const message = await api.sendMessage(group.id, 'a')
    await api.sendMessage(channel.id, 'b')
    member.reacts('👍')
    channel.member().reacts('🔥')
    expect(kinds(emulator)).toEqual(['message_reaction', 'message_reaction_count'])
    await api.setMessageReaction(group.id, message.message_id, [{ type: 'emoji', emoji: '👍' }])
    expect(group.chat.reactions(message)).toEqual([{ type: { type: 'emoji', emoji: '👍' }, total_count: 2 }])
    expect(
      await refusal(api.setMessageReaction(group.id, message.message_id, [{ type: 'emoji', emoji: '✅' }])),
    ).toContain('REACTION_INVALID')
  })
})

describe('a business', () => {
  it("keeps its chats apart from the bot's own", async () => {
    const { api, user, emulator } = await start()
    const business = emulator.business({ owner: { firstName: 'Shop' } })
    const via = { business_connection_id: business.id }
    const customer = business.customer(user)
    customer.says('Open?')
    business.ownerWith(customer).says('Yes')
    customer.deletes(customer.edits('Open today?'))
    expect(await api.getUpdates()).toMatchObject([
      { business_connection: { id: business.id, is_enabled: true } },
      { business_message: { ...via, chat: { id: user.id }, from: { id: user.id } } },
      { business_message: { ...via, chat: { id: user.id }, from: { first_name: 'Shop' } } },
      { edited_business_message: { text: 'Open today?' } },
      { deleted_business_messages: via },
    ])
    const sent = await api.sendMessage(user.id, 'Until 6', { ...via, reply_parameters: { message_id: 99 } })
    expect(sent).toMatchObject({ ...via, from: { first_name: 'Shop' }, sender_business_bot: { is_bot: true } })
    expect([customer.chat.replies, user.chat.messages]).toEqual([['Until 6'], []])

    const other = business.customer()
    for (let n = 0; n < 5; n++) other.says('kept')
    await api.deleteBusinessMessages(business.id, [sent.message_id])
    expect([customer.chat.replies, other.chat.messages.length]).toEqual([[], 5])
  })

  it('needs the right to reply, a connection, and a message in the last 24 h', async () => {
    const { api, emulator, clock } = await start({ assume: { businessIdSurvivesReconnect: false } })
    const invalid = '400 Bad Request: BUSINESS_PEER_INVALID'
    const [business, mute] = [emulator.business(), emulator.business({ rights: {} })]
    const customer = business.customer()
    const send = (business_connection_id: string) => api.sendMessage(customer.id, 'x', { business_connection_id })
    expect(await refusal(send(business.id))).toBe(invalid)
    customer.says('hi')
    mute.customer(customer).says('hi')
    expect(await refusal(send(mute.id))).toBe(invalid)
    const firstId = business.id
    business.disconnect()
    expect([await refusal(send(firstId)), (await api.getBusinessConnection(firstId)).is_enabled]).toEqual([
      invalid,
      false,
    ])
    business.reconnect()
    expect(await refusal(send(firstId))).toBe('400 Bad Request: business connection not found')
    await send(business.id)
    clock.advance('25h')
    expect(await refusal(send(business.id))).toBe(invalid)
  })
})
