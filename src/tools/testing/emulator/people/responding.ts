import type { Message, Poll, ReactionType } from 'grammy/types'
import { existing } from '../state/chats.ts'
import { STAND_INS } from '../state/members.ts'
import { isService, topicOf } from '../state/messages.ts'
import { isClosed, recount } from '../state/polls.ts'
import { countReactions, describeReacting } from '../state/reactions.ts'
import { unixTime } from '../state/world.ts'
import { botIsAdmin } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { chatAt, checkCanAct, findNewest, noteAt, type Seat, senderAt, userAt } from './seat.ts'

function readChoices(poll: Poll, choices: readonly (string | number)[]): number[] {
  const labels = poll.options.map(({ text }) => text)
  const ids = choices.map((choice) => {
    const id = typeof choice === 'number' ? choice : labels.indexOf(choice)
    if (labels[id] !== undefined) return id
    throw new Error(`The poll has no option ${JSON.stringify(choice)}. Its options are: ${labels.join(', ')}.`)
  })
  if (ids.length > 1 && !poll.allows_multiple_answers) throw new Error('The poll takes one answer. Pass one option.')
  return [...new Set(ids)].sort((a, b) => a - b)
}

export function vote(seat: Seat, choices: readonly (string | number)[], given: Message | undefined): void {
  checkCanAct(seat)
  const { world } = seat
  const { message } = findNewest(seat, given, 'poll', (it) => world.state.polls.has(it.message.poll?.id ?? '')).stored
  const record = existing(world.state.polls.get(message.poll?.id ?? ''), 'poll')
  const { poll, votes } = record
  if (isClosed(world, poll)) throw new Error('The poll is closed. Vote before the bot stops it or its time runs out.')
  if (votes.has(seat.userId) && !poll.allows_revoting)
    throw new Error('A vote in this poll is final. Use another user.')
  const option_ids = readChoices(poll, choices)
  if (option_ids.length > 0) votes.set(seat.userId, option_ids)
  else votes.delete(seat.userId)
  const labels = option_ids.map((id) => poll.options[id]?.text).join(', ')
  noteAt(seat, labels ? `votes ${labels}` : 'takes back the vote', undefined, topicOf(message))
  const counted = recount(world, record, false)
  if (!poll.is_anonymous) {
    const voter_chat = senderAt(seat).sender_chat
    const voter = voter_chat ? { user: STAND_INS.channel, voter_chat } : { user: userAt(seat) }
    enqueue(world, 'poll_answer', {
      poll_id: poll.id,
      ...voter,
      option_ids,
      option_persistent_ids: option_ids.map(String),
    })
  }
  enqueue(world, 'poll', counted)
}

/** In a channel, reactions are anonymous and the bot gets their counts. In a group it must be an admin. */
export function react(seat: Seat, emoji: readonly string[], given: Message | undefined): void {
  checkCanAct(seat)
  const { world } = seat
  const { chat, stored } = findNewest(seat, given, 'message to react to', (it) => !isService(it.message))
  const old_reaction = stored.reactions?.get(seat.userId) ?? []
  const new_reaction = emoji.map((it) => ({ type: 'emoji', emoji: it.replaceAll('\uFE0F', '') }) as ReactionType)
  stored.reactions = (stored.reactions ?? new Map()).set(seat.userId, new_reaction)
  noteAt(seat, describeReacting(new_reaction), stored.message, topicOf(stored.message))
  if (chat.business !== undefined || (chat.info.type !== 'private' && !botIsAdmin(world, chat))) return
  const about = { chat: chat.info, message_id: stored.message.message_id, date: unixTime(world) }
  const actor_chat = senderAt(seat).sender_chat
  const actor = actor_chat ? { actor_chat } : { user: userAt(seat) }
  if (chat.info.type === 'channel')
    enqueue(world, 'message_reaction_count', { ...about, reactions: countReactions(stored) })
  else enqueue(world, 'message_reaction', { ...about, ...actor, old_reaction, new_reaction })
}

/** The update names the topic, but unlike a message it has no `is_topic_message`. */
export function stopGeneration(seat: Seat): void {
  checkCanAct(seat)
  const { world, topicId } = seat
  const chat = chatAt(seat)
  const draft = world.state.calls.findLast(
    ({ method, outcome, payload }) =>
      /Draft$/.test(method) &&
      outcome === 'ok' &&
      Number(payload.chat_id) === chat.info.id &&
      (Number(payload.message_thread_id) || undefined) === topicId,
  )?.payload
  if (!draft?.can_stop || (chat.draft?.until ?? 0) <= world.clock.now())
    throw new Error(`${userAt(seat).first_name} sees no draft to stop. The bot must stream one with can_stop.`)
  if (!draft.keep_on_stop) chat.draft = undefined
  noteAt(seat, 'stops the generation')
  const topic = topicId !== undefined && { message_thread_id: topicId }
  enqueue(world, 'stopped_message_generation', { chat: chat.info, ...topic, draft_id: Number(draft.draft_id) })
}
