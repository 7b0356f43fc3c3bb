import type { BotCommand, User } from 'grammy/types'
import { isAdmin, memberOf } from './members.ts'
import type { ChatRecord } from './records.ts'
import type { World } from './world.ts'

export function commandsKey(language: string, scope: string, chatId = 0, userId = 0): string {
  return `${scope} ${chatId} ${userId} ${language}`
}

/** The menu that a person sees: that of the narrowest scope with commands, in their language if there is one. */
export function commandsSeen(world: World, chat: ChatRecord, user: User | undefined): BotCommand[] {
  const { id, type } = chat.info
  const admin = user !== undefined && isAdmin(memberOf(world, chat, user))
  const scopes: ([string, number?, number?] | false)[] =
    type === 'private'
      ? [['chat', id], ['all_private_chats'], ['default']]
      : [
          ['chat_member', id, user?.id],
          admin && ['chat_administrators', id],
          ['chat', id],
          admin && ['all_chat_administrators'],
          ['all_group_chats'],
          ['default'],
        ]
  for (const scope of scopes) {
    for (const language of [user?.language_code?.slice(0, 2) ?? '', '']) {
      const commands = scope && world.state.commands.get(commandsKey(language, ...scope))
      if (commands) return commands
    }
  }
  return []
}
