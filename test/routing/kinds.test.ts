import { API_CONSTANTS } from 'grammy'
import { aspect, is } from 'statechat'
import { expect, test } from 'vitest'
import { compileRoutes } from '../../src/routing/index.ts'
import { newBot, run } from './support.ts'

const user = { id: 501, is_bot: false, first_name: 'Ada' }
const own = { id: 501, type: 'private', first_name: 'Ada' }
const group = { id: -1000000000007, type: 'supergroup', title: 'Group' }
const channel = { id: -1000000000008, type: 'channel', title: 'Channel' }
const date = 1_900_000_000
const message = { message_id: 1, date, chat: own, from: user, text: 'hi' }
const post = { message_id: 1, date, chat: channel, sender_chat: channel, text: 'hi' }
const business = { ...message, business_connection_id: 'b1' }
const change = {
  chat: group,
  from: user,
  date,
  old_chat_member: { status: 'left', user },
  new_chat_member: { status: 'member', user },
}
const source = { source: 'premium', user }
const query = { from: user, invoice_payload: 'order' }

const payloads = {
  message,
  edited_message: { ...message, edit_date: date },
  channel_post: post,
  edited_channel_post: { ...post, edit_date: date },
  business_connection: { id: 'b1', user, user_chat_id: 501, date, is_enabled: true },
  business_message: business,
  edited_business_message: { ...business, edit_date: date },
  deleted_business_messages: { business_connection_id: 'b1', chat: own, message_ids: [1] },
  guest_message: { ...message, chat: group, guest_query_id: 'g1' },
  stopped_message_generation: { chat: own, draft_id: 1 },
  message_reaction: { chat: group, message_id: 1, actor_chat: group, date, old_reaction: [], new_reaction: [] },
  message_reaction_count: { chat: channel, message_id: 1, date, reactions: [] },
  inline_query: { id: 'q1', from: user, query: '', offset: '' },
  chosen_inline_result: { result_id: 'r', from: user, query: '' },
  callback_query: {
    id: 'q2',
    from: user,
    chat_instance: '1',
    data: 'x',
    message: { message_id: 1, chat: own, date: 0 },
  },
  shipping_query: { id: 'q3', ...query, shipping_address: { country_code: 'GB' } },
  pre_checkout_query: { id: 'q4', ...query, currency: 'XTR', total_amount: 1 },
  purchased_paid_media: { from: user, paid_media_payload: 'p' },
  poll: { id: 'p1', question: '?', options: [], total_voter_count: 0, is_closed: true },
  poll_answer: { poll_id: 'p1', user, option_ids: [0] },
  my_chat_member: change,
  chat_member: change,
  chat_join_request: { chat: group, from: user, user_chat_id: 501, date },
  chat_boost: { chat: channel, boost: { boost_id: 'x', add_date: date, expiration_date: date, source } },
  removed_chat_boost: { chat: channel, boost_id: 'x', remove_date: date, source },
  managed_bot: { user, bot: { id: 502, is_bot: true, first_name: 'Helper' } },
  subscription: { user, invoice_payload: 'plan', state: 'active' },
}

test.each([false, true])('each kind of update reaches its handler (behind aspects: %s)', async (wrapped) => {
  const seen: unknown[] = []
  const bot = newBot({ directory: wrapped })
  if (wrapped) bot.use(aspect.rateLimit({ limit: 100, window: '1m' })).use(aspect.lock())
  for (const kind of API_CONSTANTS.ALL_UPDATE_TYPES) bot.on(kind, () => void seen.push(kind))
  bot.on(is.kind('time_travel'), ({ payload }) => void seen.push(payload))
  const t = await run(bot)
  for (const kind of API_CONSTANTS.ALL_UPDATE_TYPES) {
    t.emulator.push({ [kind]: payloads[kind] })
    await t.settle()
  }
  await bot.receive({ update_id: 1, ...{ time_travel: { year: 1843 } } })
  await t.settle()
  expect(seen).toEqual([...API_CONSTANTS.ALL_UPDATE_TYPES, { year: 1843 }])
  expect(t.errors).toEqual([])
})

test('the bot needs only the kinds that its routes can match', () => {
  const bot = newBot()
    .on(is.update('message_reaction').and(is.sender.premium()), () => {})
    .on(is.event('blocked').or('edit:text'), () => {})
  expect(compileRoutes(bot, { builtIns: false }).updateKinds).toEqual([
    'message_reaction',
    'my_chat_member',
    'edited_message',
    'edited_channel_post',
  ])
  expect(compileRoutes(bot.use((_, next) => next())).updateKinds).toBe('all')
  expect(compileRoutes(newBot().on(is.text().not(), () => {})).updateKinds).toBe('all')
})
