import type { InlineQueryResult, Message } from 'grammy/types'
import { assignInlineId, readInlineResult } from '../methods/inline-results.ts'
import { existing } from '../state/chats.ts'
import { openQuery } from '../state/queries.ts'
import type { QueryRecord } from '../state/records.ts'
import type { World } from '../state/world.ts'
import { announceMessage } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { Params } from '../wire/params.ts'
import { chatAt, checkCanAct, noteAt, type Seat, userAt, write } from './seat.ts'
import { typedText } from './writing.ts'

/** A press or another query, which the bot should answer. */
export interface EmulatedQuery {
  readonly id: string
  /** The payload of the call that answered it. */
  readonly answer: Readonly<Record<string, unknown>> | undefined
}

/** What a person typed after the bot's username, and what the bot offered. */
export interface EmulatedInlineQuery extends EmulatedQuery {
  /** Undefined until the bot answers. */
  readonly results: InlineQueryResult[] | undefined
  /** Sends the result with this id or title. Default: the first. */
  choose(idOrTitle?: string): Message
}

export function queryHandle(world: World, query: QueryRecord): EmulatedQuery {
  return {
    id: query.id,
    get answer() {
      // With no history, an answered press is kept by this handle alone.
      return (world.state.queries.get(query.id) ?? query).answer
    },
  }
}

export function askInline(seat: Seat, text: string, offset: string): EmulatedInlineQuery {
  checkCanAct(seat)
  const { world, chatKey, topicId } = seat
  const from = userAt(seat)
  const { type } = chatAt(seat).info
  const { id } = openQuery(world, { kind: 'inline', user: from, chatKey, topicId, text })
  noteAt(seat, `types @${world.bot.username} ${text}`.trimEnd())
  enqueue(world, 'inline_query', { id, from, query: text, offset, chat_type: type === 'private' ? 'sender' : type })
  return {
    id,
    get answer() {
      return existing(world.state.queries.get(id), 'query').answer
    },
    get results() {
      return this.answer?.results as InlineQueryResult[] | undefined
    },
    choose(idOrTitle) {
      return chooseResult(seat, text, findResult(this.results, idOrTitle))
    },
  }
}

function findResult(results: InlineQueryResult[] | undefined, wanted: string | undefined): InlineQueryResult {
  if (!results) throw new Error('The bot has not answered this inline query. Wait until it has results.')
  const titleOf = (result: InlineQueryResult): string => ('title' in result && result.title) || result.id
  const found = results.find((result) => wanted === undefined || result.id === wanted || titleOf(result) === wanted)
  if (found) return found
  throw new Error(
    `There is no result ${wanted === undefined ? 'at all' : `'${wanted}'`}. Offered: ${results.map(titleOf).join(', ') || 'none'}.`,
  )
}

function chooseResult(seat: Seat, query: string, result: InlineQueryResult): Message {
  const { world } = seat
  const stored = write(seat, { via_bot: world.bot, ...readInlineResult(world, new Params({ ...result })) })
  const chat = chatAt(seat)
  // Only a message with buttons gets an id to edit it by.
  const editable = stored.message.reply_markup && { inline_message_id: assignInlineId(world, chat, stored) }
  announceMessage(world, chat, stored.message)
  enqueue(world, 'chosen_inline_result', { result_id: result.id, from: userAt(seat), query, ...editable })
  return stored.message
}

export function summon(seat: Seat, text: string): EmulatedQuery {
  const { world, chatKey, topicId } = seat
  const { message } = write(seat, typedText(`@${world.bot.username} ${text}`))
  const place = { chatKey, topicId, messageId: message.message_id }
  const query = openQuery(world, { kind: 'guest', user: userAt(seat), ...place })
  enqueue(world, 'guest_message', { ...message, guest_query_id: query.id })
  return queryHandle(world, query)
}
