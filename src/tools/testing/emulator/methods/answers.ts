import { badRequest } from '../refusal.ts'
import { liveChat, record, touch, viewKey } from '../state/chats.ts'
import { post } from '../state/messages.ts'
import { answerableQuery, closeQuery } from '../state/queries.ts'
import { nextStringId } from '../state/world.ts'
import { isLongerThan } from '../text/spans.ts'
import type { Method } from '../wire/exchange.ts'
import { assignInlineId, readInlineResult } from './inline-results.ts'

export const answerMethods: Record<string, Method> = {
  answerCallbackQuery(world, params) {
    const query = answerableQuery(world, 'callback', params.text('callback_query_id'))
    const text = params.text('text') ?? ''
    if (isLongerThan(text, world.settings.toastLength)) throw badRequest(world.settings.longToastError)
    closeQuery(world, query, params.values)
    const chat = liveChat(world, query.chatKey ?? query.user.id)
    if (text) {
      const toast = { text, alert: params.flag('show_alert'), userId: query.user.id }
      record(world, chat, { type: 'toast', toast, topicId: query.topicId })
      world.changes.emit({ type: 'toast', chat: viewKey(chat), toast })
    } else {
      touch(world, chat)
    }
    return true
  },

  answerInlineQuery(world, params) {
    const results = params.objects('results', 'inline query result') ?? []
    for (const result of results) readInlineResult(world, result)
    if (results.length > 50) throw badRequest('RESULTS_TOO_MUCH')
    if (new Set(results.map((it) => it.text('id'))).size < results.length) throw badRequest('RESULT_ID_DUPLICATE')
    if (Buffer.byteLength(params.text('next_offset') ?? '') > 64) throw badRequest('NEXT_OFFSET_INVALID')
    const start = params.object('button')?.text('start_parameter')
    if (start !== undefined && !/^[\w-]{1,64}$/.test(start)) throw badRequest('START_PARAM_INVALID')
    const query = answerableQuery(world, 'inline', params.text('inline_query_id'))
    closeQuery(world, query, { ...params.values, results: results.map(({ values }) => values) })
    touch(world, liveChat(world, query.chatKey ?? query.user.id))
    return true
  },

  answerGuestQuery(world, params) {
    const result = params.object('result', 'inline query result')
    if (!result) throw badRequest('parameter "result" is required')
    const content = readInlineResult(world, result)
    const query = answerableQuery(world, 'guest', params.text('guest_query_id'))
    closeQuery(world, query, params.values)
    if (query.chatKey === undefined) {
      const inline_message_id = `inline${nextStringId(world)}`
      world.state.inlineMessages.set(inline_message_id, 'elsewhere')
      return { inline_message_id }
    }
    const chat = liveChat(world, query.chatKey)
    const posting = { byBot: true, topicId: query.topicId, replyTo: chat.messages.get(query.messageId ?? 0)?.message }
    const stored = post(world, chat, { from: world.bot, guest_bot_caller_user: query.user, ...content }, posting)
    return { inline_message_id: assignInlineId(world, chat, stored) }
  },
}
