import type { Chat, ChatMember, User } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { checkChoice, checkInteger } from '../checks.ts'
import { addChat, addUser, existing, liveChat } from '../state/chats.ts'
import { MEMBER_STATUSES, memberWith, type Rights } from '../state/members.ts'
import type { ChatRecord } from '../state/records.ts'
import type { World } from '../state/world.ts'
import { changeMember } from '../updates/announce.ts'
import { EmulatedChat } from '../view/chat.ts'
import { EmulatedMember } from './member.ts'
import type { EmulatedPerson } from './person.ts'
import { defineUser, type UserOptions } from './user.ts'

export type BotStatus = Exclude<ChatMember['status'], 'creator'>

/** How a person takes part in a group or a channel. */
export interface MemberOptions {
  /** Default: `member`, or what they already are. */
  readonly status?: ChatMember['status']
  /** An admin has every right, and a restricted member none, but for these. */
  readonly rights?: Rights
  /** They write in this topic, and see only it. */
  readonly topicId?: number
  /** They are an admin who writes as the group. */
  readonly anonymous?: boolean
  /** They write as the channel with this id. */
  readonly channelId?: number
}

const BOT_STATUSES = MEMBER_STATUSES.filter((status) => status !== 'creator')
const DEFAULT_OWNER: User = { id: 699_999_999, is_bot: false, first_name: 'Owner' }
const SUPERGROUP_IDS = -1_000_000_000_000

/** Checks an id that was given for a new chat, or makes one in the range of its type. */
export function freeChatId(world: World, type: Chat['type'], given?: number): number {
  const isBasic = type === 'group'
  checkInteger(`A ${type}'s id`, given, isBasic ? SUPERGROUP_IDS + 1 : -(2 ** 52), isBasic ? -1 : SUPERGROUP_IDS - 1)
  if (given !== undefined && world.state.chats.has(given))
    throw new RangeError(`Chat ${given} exists. Give another id.`)
  let id = given
  while (id === undefined || world.state.chats.has(id))
    id = (isBasic ? -400_000_000 : SUPERGROUP_IDS) - ++world.state.serial
  return id
}

export function addCommunity(world: World, info: Chat, botStatus: BotStatus): ChatRecord {
  checkChoice('botStatus', botStatus, BOT_STATUSES)
  if (!world.state.users.has(DEFAULT_OWNER.id)) addUser(world, DEFAULT_OWNER)
  const chat = addChat(world, info)
  chat.members?.set(DEFAULT_OWNER.id, memberWith(DEFAULT_OWNER, 'creator'))
  chat.members?.set(world.bot.id, memberWith(world.bot, botStatus))
  return chat
}

export function ownerOf(chat: ChatRecord): User {
  for (const member of chat.members?.values() ?? []) if (member.status === 'creator') return member.user
  return DEFAULT_OWNER
}

/** What groups and channels have in common. Until a member is made its creator, a user named Owner is. */
export class Community {
  /** The whole chat, with all its topics. */
  readonly chat: EmulatedChat
  readonly #world: World
  readonly #key: number

  constructor(world: World, key: number) {
    this.#world = world
    this.#key = key
    this.chat = new EmulatedChat({ world, chatKey: key })
  }

  /** The chat's id now: an upgrade changes it. */
  get id(): number {
    return this.chat.id
  }

  /** Puts a user in the chat, with no update, and returns them as they act in it. */
  member(user: EmulatedPerson | UserOptions = {}, options: MemberOptions = {}): EmulatedMember {
    checkOptions('member()', options, ['status', 'rights', 'topicId', 'anonymous', 'channelId'])
    checkChoice("A member's status", options.status, MEMBER_STATUSES)
    const world = this.#world
    const chat = liveChat(world, this.#key)
    const { topicId, anonymous, channelId, rights } = options
    if (topicId !== undefined && !chat.topics?.has(topicId)) {
      throw new RangeError(`${chat.info.title} has no topic ${topicId}. Pass the id of one made with group.topic().`)
    }
    if (channelId !== undefined && world.state.chats.get(channelId)?.info.type !== 'channel') {
      throw new RangeError(`There is no channel ${channelId}. Pass the id of one made with emulator.channel().`)
    }
    const userId = defineUser(world, user)
    const info = existing(world.state.users.get(userId), 'user')
    const known = chat.members?.get(userId)
    const status =
      options.status ?? (anonymous && known?.status !== 'creator' ? 'administrator' : known?.status) ?? 'member'
    if (status === 'creator') chat.members?.delete(DEFAULT_OWNER.id)
    if (!known || options.status || anonymous || rights) {
      chat.members?.set(userId, memberWith(info, status, { is_anonymous: anonymous, ...rights }))
    }
    return new EmulatedMember({ world, chatKey: this.#key, userId, topicId, anonymous, channelId })
  }

  /** The owner adds, promotes, mutes (`restricted`), removes (`left`) or bans (`kicked`) the bot. */
  setBotStatus(status: BotStatus, { rights }: { readonly rights?: Rights } = {}): void {
    checkChoice("The bot's status", status ?? null, BOT_STATUSES)
    const chat = liveChat(this.#world, this.#key)
    changeMember(this.#world, chat, memberWith(this.#world.bot, status, rights), ownerOf(chat))
  }
}
