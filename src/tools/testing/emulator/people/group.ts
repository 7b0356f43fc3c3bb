import type { Chat } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { checkChoice } from '../checks.ts'
import { addChat, existing, liveChat, note } from '../state/chats.ts'
import { isPresent, memberOf, memberWith, STAND_INS } from '../state/members.ts'
import { post } from '../state/messages.ts'
import type { ChatRecord, TopicRecord } from '../state/records.ts'
import { createTopic, deleteTopic, setTopicOpen } from '../state/topics.ts'
import { later, unixTime, type World } from '../state/world.ts'
import { announceMessage } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { EmulatedChat } from '../view/chat.ts'
import { addCommunity, type BotStatus, Community, freeChatId, ownerOf } from './community.ts'

/** What a simulated group is like. */
export interface GroupOptions {
  /** The id of a group that exists gives that group, unchanged. */
  readonly id?: number
  /** Default: `Group`. */
  readonly title?: string
  /** Default: `supergroup`, unless the id is a basic group's. Only a basic `group` can be upgraded. */
  readonly type?: 'group' | 'supergroup'
  readonly forum?: boolean
  readonly username?: string
  /** Default: `member`. */
  readonly botStatus?: BotStatus
}

/** A topic of a forum. */
export interface EmulatedTopic {
  readonly id: number
  /** The forum, showing this topic alone. */
  readonly chat: EmulatedChat
  close(): void
  reopen(): void
  delete(): void
}

export function createGroup(world: World, options: GroupOptions): EmulatedGroup {
  checkOptions('A group', options, ['id', 'title', 'type', 'forum', 'username', 'botStatus'])
  checkChoice("A group's type", options.type, ['group', 'supergroup'])
  const known = world.state.chats.get(options.id ?? 0)?.info
  if (known?.type === 'group' || known?.type === 'supergroup') return new EmulatedGroup(world, known.id)
  const { title = 'Group', forum, username, botStatus = 'member' } = options
  const type = options.type ?? (options.id !== undefined && options.id > -1e12 && !forum ? 'group' : 'supergroup')
  if (type === 'group' && (forum || username)) {
    throw new TypeError("A basic group has no topics and no username. Use type: 'supergroup'.")
  }
  const id = freeChatId(world, type, options.id)
  const extras = { ...(forum && { is_forum: true as const }), ...(username && { username }) }
  const info: Chat = type === 'group' ? { id, type, title } : { id, type, title, ...extras }
  addCommunity(world, info, botStatus)
  return new EmulatedGroup(world, id)
}

/** A simulated group, with the bot in it. */
export class EmulatedGroup extends Community {
  readonly #world: World
  readonly #key: number

  constructor(world: World, key: number) {
    super(world, key)
    this.#world = world
    this.#key = key
  }

  /** The owner creates a topic. Needs `forum: true`. */
  topic(name: string): EmulatedTopic {
    const world = this.#world
    const chat = this.#record
    if (!chat.info.is_forum) throw new Error(`${chat.info.title} has no topics. Create the group with \`forum: true\`.`)
    const { message } = createTopic(world, chat, name, { from: ownerOf(chat) })
    announceMessage(world, chat, message)
    const id = message.message_id
    const topic = (): TopicRecord => existing(this.#record.topics?.get(id), 'topic')
    const setOpen = (open: boolean): void => {
      if (topic().status !== (open ? 'closed' : 'open')) return
      const sender = { from: ownerOf(this.#record) }
      announceMessage(world, this.#record, setTopicOpen(world, this.#record, topic(), { open, sender }).message)
    }
    return {
      id,
      chat: new EmulatedChat({ world, chatKey: this.#key, topicId: id }),
      close: () => setOpen(false),
      reopen: () => setOpen(true),
      delete: () => deleteTopic(world, this.#record, topic()),
    }
  }

  /**
   * Turns a basic group into a supergroup with a new id. The bot gets a notice in each of the two chats:
   * `first` says whose comes first (default: `old`), and `gap` how much later the other does.
   */
  upgrade(options: { readonly first?: 'old' | 'new'; readonly gap?: Duration } = {}): void {
    checkOptions('upgrade()', options, ['first', 'gap'])
    checkChoice('The first notice', options.first, ['old', 'new'])
    const gap = milliseconds(options.gap ?? 0, "The upgrade's gap")
    const world = this.#world
    const old = this.#record
    if (old.info.type !== 'group') throw new Error(`${old.info.title} is a supergroup. Create it with type: 'group'.`)
    const from = ownerOf(old)
    const id = freeChatId(world, 'supergroup')
    const farewell = post(world, old, { from, migrate_to_chat_id: id }, { byBot: false }).message
    const chat = addChat(world, { id, type: 'supergroup', title: old.info.title })
    Object.assign(chat, { members: new Map(old.members), permissions: old.permissions, log: old.log.splice(0) })
    chat.migratedFrom = old.info.id
    old.migratedTo = id
    const sender = { from: STAND_INS.anonymousAdmin, sender_chat: chat.info }
    const greeting = post(world, chat, { ...sender, migrate_from_chat_id: old.info.id }, { byBot: false }).message

    const bot = memberOf(world, chat, world.bot)
    if (!isPresent(bot)) return
    const joined = { old_chat_member: memberWith(world.bot, 'left'), new_chat_member: bot }
    enqueue(world, 'my_chat_member', { chat: chat.info, from, date: unixTime(world), ...joined })
    const [first, second] = options.first === 'new' ? [greeting, farewell] : [farewell, greeting]
    enqueue(world, 'message', first)
    if (gap > 0) later(world, gap, () => enqueue(world, 'message', second))
    else enqueue(world, 'message', second)
  }

  /** The bot is not told; its calls fail. */
  delete(): void {
    this.#record.access = 'deleted'
    note(this.#world, this.#record, { text: `${ownerOf(this.#record).first_name} deletes the group` })
  }

  get #record(): ChatRecord {
    return liveChat(this.#world, this.#key)
  }
}
