import type { BotCommandScope } from 'grammy/types'
import { checkChoice, listOf, type OneOrMore } from '../../checks.ts'
import type { MenuScope } from '../route-options.ts'

/** Where a command is listed. Empty: nowhere. */
export type Scopes = readonly BotCommandScope[]

export const EVERYWHERE: Scopes = [{ type: 'default' }]

const SHORT_NAMES = {
  private: 'all_private_chats',
  groups: 'all_group_chats',
  admins: 'all_chat_administrators',
} as const
const CHAT_SCOPES = ['chat', 'chat_administrators', 'chat_member']

export function checkedScopes(what: string, menu: OneOrMore<MenuScope> | false): Scopes {
  return listOf(menu === false ? [] : menu).map((scope) => {
    if (typeof scope !== 'object' || scope === null) {
      checkChoice(what, scope, Object.keys(SHORT_NAMES))
      return { type: SHORT_NAMES[scope] }
    }
    checkChoice(`${what} has a scope whose type`, scope.type, [
      'default',
      ...Object.values(SHORT_NAMES),
      ...CHAT_SCOPES,
    ])
    const fields = CHAT_SCOPES.includes(scope.type)
      ? ['chat_id', ...(scope.type === 'chat_member' ? ['user_id'] : [])]
      : []
    const missing = fields.find((field) => !Reflect.get(scope, field))
    if (missing) throw new TypeError(`${what} has a scope of type '${scope.type}' with no "${missing}". Add it.`)
    return scope
  })
}

export const scopeKey = (scope: BotCommandScope): string =>
  [scope.type, 'chat_id' in scope ? scope.chat_id : '', 'user_id' in scope ? scope.user_id : ''].join(' ')

/** Someone in some chat. What is left out is unknown, and no scope that depends on it applies. */
export interface Viewer {
  readonly level?: 'private' | 'group'
  readonly chatIds?: readonly (number | string)[]
  readonly userId?: number | undefined
  readonly admin?: boolean
}

export function appliesTo(scope: BotCommandScope, viewer: Viewer): boolean {
  if ('chat_id' in scope && !viewer.chatIds?.map(String).includes(String(scope.chat_id))) return false
  switch (scope.type) {
    case 'all_private_chats':
      return viewer.level === 'private'
    case 'all_group_chats':
      return viewer.level === 'group'
    case 'all_chat_administrators':
    case 'chat_administrators':
      return viewer.admin === true
    case 'chat_member':
      return viewer.userId === scope.user_id
    default:
      return true
  }
}

/** What is known of everyone who gets this scope's menu. */
export function viewerOf(scope: BotCommandScope): Viewer {
  if (scope.type === 'default') return {}
  const chatId = 'chat_id' in scope ? scope.chat_id : undefined
  return {
    level: scope.type === 'all_private_chats' || Number(chatId) > 0 ? 'private' : 'group',
    chatIds: chatId === undefined ? [] : [chatId],
    userId: 'user_id' in scope ? scope.user_id : undefined,
    admin: scope.type.endsWith('administrators'),
  }
}
