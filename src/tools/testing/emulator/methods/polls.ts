import type { Poll, PollOption } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { note } from '../state/chats.ts'
import { topicOf, withFields } from '../state/messages.ts'
import { isClosed, recount } from '../state/polls.ts'
import { nextStringId, unixTime, type World } from '../state/world.ts'
import { readFormatted } from '../text/formatted.ts'
import { isLongerThan } from '../text/spans.ts'
import { enqueue } from '../updates/queue.ts'
import type { Method } from '../wire/exchange.ts'
import { isObject, Params } from '../wire/params.ts'
import { findChat } from './access.ts'
import { checkMarkup, readInlineMarkup } from './markup.ts'
import { send } from './sending.ts'

function readPart(world: World, params: Params, field: string, what: string, limit: number): string {
  const { text } = readFormatted(world, params, [field, `${field}_parse_mode`, `${field}_entities`])
  if (!text) throw badRequest(`${what} must be non-empty`)
  if (isLongerThan(text, limit)) throw badRequest(`${what} length must not exceed ${limit}`)
  return text
}

function readOptions(world: World, params: Params): PollOption[] {
  const given = params.list('options') ?? []
  if (given.length < 1) throw badRequest('poll must have at least one answer option')
  if (given.length > 12) throw badRequest("poll can't have more than 12 options")
  return given.map((option, index) => ({
    persistent_id: String(index),
    text: readPart(world, new Params(isObject(option) ? option : { text: option }), 'text', 'poll options', 100),
    voter_count: 0,
  }))
}

function readQuiz(world: World, params: Params, count: number): Partial<Poll> {
  const ids = params.list('correct_option_ids')?.map(Number) ?? [params.integer('correct_option_id') ?? -1]
  if (ids.length === 0 || ids.some((id) => !(id >= 0 && id < count))) {
    throw badRequest('wrong correct option ID specified')
  }
  const explanation = params.text('explanation') && readPart(world, params, 'explanation', 'quiz explanation', 200)
  return { type: 'quiz', correct_option_ids: ids, ...(explanation && { explanation }) }
}

function readPoll(world: World, params: Params): Poll {
  const question = readPart(world, params, 'question', 'poll question', 300)
  const options = readOptions(world, params)
  const type = params.text('type') || 'regular'
  if (type !== 'regular' && type !== 'quiz') throw badRequest('unsupported poll type specified')
  const open_period = params.integer('open_period')
  const close_date = open_period ? unixTime(world) + open_period : params.integer('close_date')
  return {
    id: nextStringId(world),
    question,
    options,
    type,
    total_voter_count: 0,
    is_closed: params.flag('is_closed'),
    is_anonymous: params.flag('is_anonymous', true),
    allows_multiple_answers: params.flag('allows_multiple_answers'),
    allows_revoting: params.flag('allows_revoting', type === 'regular'),
    members_only: params.flag('members_only'),
    ...(close_date && { close_date, open_period: close_date - unixTime(world) }),
    ...(type === 'quiz' && readQuiz(world, params, options.length)),
  }
}

export const pollMethods: Record<string, Method> = {
  sendPoll(world, params) {
    const poll = readPoll(world, params)
    const chat = findChat(world, params)
    if (chat.info.type === 'channel' && !poll.is_anonymous) {
      throw badRequest("non-anonymous polls can't be sent to channel chats")
    }
    const { message } = send(world, params, { poll })
    world.state.polls.set(poll.id, { poll, chatKey: chat.key, messageId: message.message_id, votes: new Map() })
    return message
  },

  stopPoll(world, params) {
    const inline = readInlineMarkup(world, params)
    const chat = findChat(world, params)
    const stored = chat.messages.get(params.integer('message_id') ?? 0)
    if (!stored) throw badRequest('message with poll to stop not found')
    const record = world.state.polls.get(stored.message.poll?.id ?? '')
    if (!record) throw badRequest('message is not a poll')
    if (!stored.byBot || stored.message.forward_origin) throw badRequest("poll can't be stopped")
    if (isClosed(world, record.poll)) throw badRequest('poll has already been closed')
    checkMarkup(world, { inline }, chat.info.type)
    stored.message = withFields(stored.message, { reply_markup: inline })
    const poll = recount(world, record, true)
    note(world, chat, {
      text: `${world.bot.first_name} closes`,
      about: stored.message,
      topicId: topicOf(stored.message),
    })
    enqueue(world, 'poll', poll)
    return poll
  },
}
