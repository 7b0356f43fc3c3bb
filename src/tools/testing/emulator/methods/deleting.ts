import { badRequest } from '../refusal.ts'
import { findBusiness } from '../state/chats.ts'
import { hasRight } from '../state/members.ts'
import { remove } from '../state/messages.ts'
import type { ChatRecord, StoredMessage } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import type { Method } from '../wire/exchange.ts'
import { botIn, findChat, findMessage, readMessageIds } from './access.ts'

const TWO_DAYS = 48 * 3600

function checkDeletable(world: World, chat: ChatRecord, { message, byBot }: StoredMessage): void {
  const mayDelete = byBot || chat.info.type === 'private' || hasRight(botIn(world, chat), 'can_delete_messages')
  if (!mayDelete || message.forum_topic_created) throw badRequest("message can't be deleted")
  if (unixTime(world) - message.date >= TWO_DAYS) throw badRequest("message can't be deleted for everyone")
}

export const deletingMethods: Record<string, Method> = {
  deleteMessage(world, params) {
    const chat = findChat(world, params)
    const stored = findMessage(chat, params.integer('message_id'), 'delete')
    checkDeletable(world, chat, stored)
    remove(world, chat, stored, world.bot.first_name)
    return true
  },

  deleteMessages(world, params) {
    const ids = new Set(readMessageIds(params))
    const chat = findChat(world, params)
    const found = [...ids].flatMap((id) => chat.messages.get(id) ?? [])
    for (const stored of found) checkDeletable(world, chat, stored)
    for (const stored of found) remove(world, chat, stored, world.bot.first_name)
    return true
  },

  // The call names no chat: a business account numbers its messages across all its chats.
  deleteBusinessMessages(world, params) {
    const ids = new Set(readMessageIds(params))
    const [key, connection] = findBusiness(world, params.text('business_connection_id') ?? '') ?? []
    if (!connection?.is_enabled) throw badRequest('business connection not found')
    const { can_delete_all_messages: all, can_delete_outgoing_messages: own } = connection.rights ?? {}
    const found = [...world.state.chats.values()]
      .filter((chat) => chat.business === key)
      .flatMap((chat) => [...ids].flatMap((id) => chat.messages.get(id) ?? []).map((stored) => ({ chat, stored })))
    if (found.some(({ stored }) => !all && !(own && stored.byBot))) throw badRequest("message can't be deleted")
    for (const { chat, stored } of found) remove(world, chat, stored, world.bot.first_name)
    return true
  },
}
