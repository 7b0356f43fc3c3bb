import type { Update } from 'grammy/types'
import { statedTime } from '../../chart/update.ts'
import type { TurnContext } from '../../engine/turn/context.ts'
import { restamped } from '../../kernel/format.ts'
import type { UpdateEntry } from '../entries.ts'
import { isLinked } from './links.ts'

const isAboutMoney = (update: Update): boolean =>
  (isLinked(update) && !update.poll && !update.poll_answer) ||
  (update.message?.suggested_post_paid ?? update.message?.suggested_post_refunded) !== undefined

/** Whether it changes where the bot is, or what it may do there. */
function isAboutBot(update: Update, botId: number): boolean {
  const { my_chat_member, business_connection, managed_bot, message } = update
  if ('unreachable' in update) return true
  const members = [...(message?.new_chat_members ?? []), message?.left_chat_member]
  const isNewChat = message?.migrate_to_chat_id ?? message?.migrate_from_chat_id ?? message?.group_chat_created
  return (
    Boolean(my_chat_member ?? business_connection ?? managed_bot ?? isNewChat) ||
    members.some((user) => user?.id === botId)
  )
}

/** Makes a dead letter of an update that is past the option `maxUpdateAge`. True when it did. */
export function setAsideIfOld(turn: TurnContext, entry: UpdateEntry): boolean {
  const { maxUpdateAgeMs } = turn.engine.routes
  if (maxUpdateAgeMs === undefined) return false
  const { update, at, reachedAt = turn.now, stamp } = entry
  // A date is the start of its second.
  const ageMs = reachedAt - Math.min(at, (statedTime(update) ?? at) + 999)
  if (ageMs <= maxUpdateAgeMs || stamp !== undefined || isAboutMoney(update) || isAboutBot(update, turn.me.id))
    return false
  const error = new Error(
    `The update was ${Math.round(ageMs / 1000)} s old, which is past "maxUpdateAge". Replay the dead letter to handle it anyway.`,
  )
  const problem = { kind: 'unhandled', message: 'An old update was set aside' } as const
  turn.receiveUpdate(entry, undefined, true)
  turn.setRoute('too old')
  turn.deadLetter({ kind: 'unhandled', entry: restamped(entry), error, problem })
  return true
}
