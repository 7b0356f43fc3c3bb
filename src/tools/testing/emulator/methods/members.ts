import type { ChatMember, ChatPermissions, User } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { liveChat, note, touch } from '../state/chats.ts'
import { ADMIN_RIGHTS, flags, isAdmin, isPresent, memberOf, memberWith, PERMISSIONS } from '../state/members.ts'
import { answerableQuery, closeQuery } from '../state/queries.ts'
import type { ChatRecord } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import { changeMember } from '../updates/announce.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { checkRight, findChat, findUser } from './access.ts'

const RESTRICT = 'restrict/unrestrict chat member'

function membersOf(world: World, chat: ChatRecord): ChatMember[] {
  return [...(chat.members?.values() ?? [])].map(({ user }) => memberOf(world, chat, user))
}

/** Less than 30 seconds, or more than 366 days, is for ever. */
function readUntil(world: World, params: Params): number {
  const until = params.integer('until_date') ?? 0
  const seconds = until - unixTime(world)
  return seconds < 30 || seconds > 366 * 86_400 ? 0 : until
}

function readPermissions(params: Params): Record<keyof ChatPermissions, boolean> {
  const given = params.object('permissions')
  const implies = (name: string): boolean => !params.flag('use_independent_chat_permissions') && !!given?.flag(name)
  const allMedia = implies('can_send_other_messages') || implies('can_add_web_page_previews')
  return flags(PERMISSIONS, (name) => {
    if (name === 'can_send_messages' && implies('can_send_polls')) return true
    if (name === 'can_react_to_messages' && !given?.has(name)) return !!given?.flag('can_send_messages')
    if (name === 'can_edit_tag' && !given?.has(name)) return !!given?.flag('can_pin_messages')
    return !!given?.flag(name) || (allMedia && /^can_send_(?!polls|other)/.test(name))
  })
}

/** The chat and the member that a ban or a restriction is for. */
function findSubject(world: World, params: Params): [ChatRecord, ChatMember] {
  const chat = findChat(world, params)
  const member = memberOf(world, chat, findUser(world, params))
  if (chat.info.type === 'private') throw badRequest("can't ban members in private chats")
  if (member.user.id === world.bot.id) throw badRequest("can't restrict self")
  if (member.status === 'creator') throw badRequest("can't remove chat owner")
  checkRight(world, chat, 'can_restrict_members', RESTRICT)
  if (member.status === 'administrator' && !member.can_be_edited)
    throw badRequest('user is an administrator of the chat')
  return [chat, member]
}

function settleJoinRequest(world: World, chat: ChatRecord, user: User, approve: boolean): true {
  checkRight(world, chat, 'can_invite_users', 'manage chat join requests')
  if (isPresent(memberOf(world, chat, user))) throw badRequest('USER_ALREADY_PARTICIPANT')
  if (!chat.joinRequests?.delete(user.id)) throw badRequest('HIDE_REQUESTER_MISSING')
  liveChat(world, user.id).reachableUntil = undefined
  if (approve) changeMember(world, chat, memberWith(user, 'member'), world.bot, { via_join_request: true })
  else note(world, chat, { text: `${world.bot.first_name} declines ${user.first_name}'s request to join` })
  return true
}

export const memberMethods: Record<string, Method> = {
  getChatMember(world, params) {
    const chat = findChat(world, params)
    const user = findUser(world, params)
    if (chat.info.type !== 'private') return memberOf(world, chat, user)
    if (user.id !== chat.info.id && user.id !== world.bot.id) throw badRequest('member not found')
    return memberWith(user, 'member')
  },

  getChatAdministrators(world, params) {
    const chat = findChat(world, params)
    if (chat.info.type === 'private') throw badRequest('there are no administrators in the private chat')
    const isShown = ({ user }: ChatMember): boolean =>
      !user.is_bot || user.id === world.bot.id || params.flag('return_bots')
    return membersOf(world, chat).filter(isAdmin).filter(isShown)
  },

  getChatMemberCount(world, params) {
    const chat = findChat(world, params)
    return chat.info.type === 'private' ? 2 : membersOf(world, chat).filter(isPresent).length
  },

  banChatMember(world, params) {
    const [chat, { user }] = findSubject(world, params)
    if (chat.joinRequests?.delete(user.id)) liveChat(world, user.id).reachableUntil = undefined
    changeMember(world, chat, { status: 'kicked', user, until_date: readUntil(world, params) }, world.bot)
    return true
  },

  // Without `only_if_banned`, this removes a member who is present.
  unbanChatMember(world, params) {
    const [chat, { user, status }] = findSubject(world, params)
    if (chat.info.type === 'group') throw badRequest('method is available for supergroup and channel chats only')
    if (status === 'kicked' || !params.flag('only_if_banned'))
      changeMember(world, chat, { status: 'left', user }, world.bot)
    return true
  },

  restrictChatMember(world, params) {
    if (findChat(world, params).info.type !== 'supergroup') throw badRequest('method is available only for supergroups')
    const [chat, before] = findSubject(world, params)
    const { user } = before
    const permissions = readPermissions(params)
    const is_member = isPresent(before)
    const member: ChatMember = Object.values(permissions).every(Boolean)
      ? { status: is_member ? 'member' : 'left', user }
      : { status: 'restricted', user, is_member, until_date: readUntil(world, params), ...permissions }
    changeMember(world, chat, member, world.bot)
    return true
  },

  promoteChatMember(world, params) {
    const chat = findChat(world, params)
    const { user, ...before } = memberOf(world, chat, findUser(world, params))
    if (chat.info.type === 'private' || chat.info.type === 'group') {
      throw badRequest('method is available for supergroup and channel chats only')
    }
    checkRight(world, chat, 'can_promote_members', 'promote chat member')
    if (before.status === 'creator' || (before.status === 'administrator' && !before.can_be_edited)) {
      throw badRequest('CHAT_ADMIN_REQUIRED')
    }
    const rights = flags([...ADMIN_RIGHTS, 'is_anonymous'], (name) => params.flag(name))
    const admin = { status: 'administrator', user, ...rights, can_manage_chat: true, can_be_edited: true } as const
    changeMember(world, chat, Object.values(rights).some(Boolean) ? admin : { status: 'member', user }, world.bot)
    return true
  },

  setChatPermissions(world, params) {
    const chat = findChat(world, params)
    checkRight(world, chat, 'can_restrict_members', 'change chat permissions')
    chat.permissions = readPermissions(params)
    touch(world, chat)
    return true
  },

  leaveChat(world, params) {
    const chat = findChat(world, params)
    if (chat.info.type === 'private') throw badRequest("chat member status can't be changed in private chats")
    changeMember(world, chat, memberWith(world.bot, 'left'), world.bot)
    return true
  },

  approveChatJoinRequest: (world, params) =>
    settleJoinRequest(world, findChat(world, params), findUser(world, params), true),

  declineChatJoinRequest: (world, params) =>
    settleJoinRequest(world, findChat(world, params), findUser(world, params), false),

  answerChatJoinRequestQuery(world, params) {
    const result = params.requiredText('result')
    if (!['approve', 'decline', 'queue'].includes(result)) throw badRequest('invalid result specified')
    const query = answerableQuery(world, 'join', params.text('chat_join_request_query_id'))
    if (result !== 'queue')
      settleJoinRequest(world, liveChat(world, query.chatKey ?? 0), query.user, result === 'approve')
    closeQuery(world, query, params.values)
    return true
  },
}
