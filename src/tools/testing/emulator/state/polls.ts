import type { Poll } from 'grammy/types'
import { replace } from './messages.ts'
import type { PollRecord } from './records.ts'
import { unixTime, type World } from './world.ts'

export function isClosed(world: World, { is_closed, close_date }: Poll): boolean {
  return is_closed || (close_date !== undefined && unixTime(world) >= close_date)
}

/** Counts the votes again, and shows the result in the poll's message. */
export function recount(world: World, record: PollRecord, is_closed: boolean): Poll {
  const votes = [...record.votes.values()]
  const options = record.poll.options.map((option, index) => ({
    ...option,
    voter_count: votes.filter((vote) => vote.includes(index)).length,
  }))
  record.poll = { ...record.poll, options, total_voter_count: votes.length, is_closed }
  const chat = world.state.chats.get(record.chatKey)
  const stored = chat?.messages.get(record.messageId)
  if (chat && stored) replace(world, chat, stored, { ...stored.message, poll: record.poll })
  return record.poll
}
