import type { ChatAdministratorRights, ChatMember, ChatPermissions, User } from 'grammy/types'
import type { ChatRecord } from './records.ts'
import { unixTime, type World } from './world.ts'

export const MEMBER_STATUSES = ['creator', 'administrator', 'member', 'restricted', 'left', 'kicked'] as const

/** Whom Telegram names as the sender when the real one is a chat. */
export const STAND_INS = {
  anonymousAdmin: { id: 1087968824, is_bot: true, first_name: 'Group', username: 'GroupAnonymousBot' },
  channel: { id: 136817688, is_bot: true, first_name: 'Channel', username: 'Channel_Bot' },
  telegram: { id: 777000, is_bot: false, first_name: 'Telegram' },
} as const satisfies Record<string, User>

export const ADMIN_RIGHTS = [
  'can_manage_chat',
  'can_delete_messages',
  'can_manage_video_chats',
  'can_restrict_members',
  'can_promote_members',
  'can_change_info',
  'can_invite_users',
  'can_post_stories',
  'can_edit_stories',
  'can_delete_stories',
  'can_post_messages',
  'can_edit_messages',
  'can_pin_messages',
  'can_manage_topics',
  'can_send_welcome_messages',
] as const

export const PERMISSIONS = [
  'can_send_messages',
  'can_send_audios',
  'can_send_documents',
  'can_send_photos',
  'can_send_videos',
  'can_send_video_notes',
  'can_send_voice_notes',
  'can_send_polls',
  'can_send_other_messages',
  'can_add_web_page_previews',
  'can_react_to_messages',
  'can_change_info',
  'can_invite_users',
  'can_edit_tag',
  'can_pin_messages',
  'can_manage_topics',
] as const

export type Rights = Partial<ChatAdministratorRights> & ChatPermissions

export function flags<Name extends string>(names: readonly Name[], of: (name: Name) => boolean): Record<Name, boolean> {
  return Object.fromEntries(names.map((name) => [name, of(name)])) as Record<Name, boolean>
}

/** An admin has every right, and a restricted member none, but for those in `rights`. */
export function memberWith(user: User, status: ChatMember['status'], rights: Rights = {}): ChatMember {
  const is_anonymous = rights.is_anonymous ?? false
  switch (status) {
    case 'creator':
      return { status, user, is_anonymous }
    case 'administrator':
      return { status, user, is_anonymous, can_be_edited: false, ...flags(ADMIN_RIGHTS, (it) => rights[it] ?? true) }
    case 'restricted':
      return { status, user, is_member: true, until_date: 0, ...flags(PERMISSIONS, (it) => rights[it] ?? false) }
    case 'kicked':
      return { status, user, until_date: 0 }
    default:
      return { status, user }
  }
}

/** A user's standing now, with a ban or restriction that has run out lifted. */
export function memberOf(world: World, chat: ChatRecord, user: User): ChatMember {
  const member = chat.members?.get(user.id)
  if (!member) return { status: 'left', user }
  if (member.status !== 'kicked' && member.status !== 'restricted') return member
  if (member.until_date === 0 || member.until_date > unixTime(world)) return member
  return { status: isPresent(member) ? 'member' : 'left', user }
}

export function isPresent(member: ChatMember): boolean {
  return member.status === 'restricted' ? member.is_member : member.status !== 'left' && member.status !== 'kicked'
}

export function isAdmin(member: ChatMember): member is ChatMember & { status: 'creator' | 'administrator' } {
  return member.status === 'creator' || member.status === 'administrator'
}

export function hasRight(member: ChatMember, right: (typeof ADMIN_RIGHTS)[number]): boolean {
  return member.status === 'creator' || (member.status === 'administrator' && member[right] === true)
}

export function isPermitted(chat: ChatRecord, member: ChatMember, permission: keyof ChatPermissions): boolean {
  if (chat.info.type === 'channel') return hasRight(member, 'can_post_messages')
  if (isAdmin(member)) return true
  if (member.status === 'restricted' && !member[permission]) return false
  return chat.permissions?.[permission] ?? true
}

/** The permission that a message needs, and what errors call such messages. */
export function permissionFor(content: object): [keyof ChatPermissions, string] {
  if ('photo' in content) return ['can_send_photos', 'photos']
  if ('animation' in content) return ['can_send_other_messages', 'animations']
  if ('sticker' in content) return ['can_send_other_messages', 'stickers']
  if ('dice' in content) return ['can_send_other_messages', 'dice']
  if ('video' in content) return ['can_send_videos', 'videos']
  if ('audio' in content) return ['can_send_audios', 'music']
  if ('document' in content) return ['can_send_documents', 'documents']
  if ('voice' in content) return ['can_send_voice_notes', 'voice notes']
  if ('video_note' in content) return ['can_send_video_notes', 'video notes']
  if ('poll' in content) return ['can_send_polls', 'polls']
  return ['can_send_messages', 'text messages']
}
