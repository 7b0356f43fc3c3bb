import type { ChatMember, User } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { checkInteger } from '../checks.ts'
import { addUser } from '../state/chats.ts'
import { memberWith } from '../state/members.ts'
import { createTopic, hasTopics } from '../state/topics.ts'
import { unixTime, type World } from '../state/world.ts'
import { announceMessage } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { EmulatedPerson } from './person.ts'
import { chatAt, noteAt, type Seat, userAt } from './seat.ts'

/** Who a simulated user is. With the id of a known user, the fields given replace that user's. */
export interface UserOptions {
  readonly id?: number
  /** Default: Alice, Bob, Carol and so on. */
  readonly firstName?: string
  readonly lastName?: string
  readonly username?: string
  readonly languageCode?: string
  readonly isPremium?: boolean
  readonly isBot?: boolean
  /** Whether the bot may write first. Default: yes from `emulator.user()`, no for a user made elsewhere. */
  readonly started?: boolean
}

const KEYS = ['id', 'firstName', 'lastName', 'username', 'languageCode', 'isPremium', 'isBot', 'started']
const NAMES = ['Alice', 'Bob', 'Carol', 'Dave', 'Erin', 'Frank', 'Grace', 'Heidi']
const FIRST_ID = 700_000_001

/** Returns the id of the person given, or of the user that the options describe. */
export function defineUser(world: World, given: EmulatedPerson | UserOptions, startedByDefault = false): number {
  if (given instanceof EmulatedPerson) return given.info.id
  checkOptions('A user', given, KEYS)
  checkInteger("A user's id", given.id, 1, 2 ** 52)
  if (given.id === world.bot.id) throw new RangeError(`${given.id} is the bot's id. Give the user another.`)
  const { users } = world.state
  let id = given.id ?? FIRST_ID + world.state.userCount
  while (given.id === undefined && (users.has(id) || id === world.bot.id)) id++
  const known = users.get(id)
  const number = known ? 0 : ++world.state.userCount
  const user: User = { ...(known ?? { id, is_bot: false, first_name: NAMES[number - 1] ?? `User ${number}` }) }
  if (given.firstName) user.first_name = given.firstName
  if (given.lastName) user.last_name = given.lastName
  if (given.username) user.username = given.username
  if (given.languageCode) user.language_code = given.languageCode
  if (given.isBot !== undefined) user.is_bot = given.isBot
  if (given.isPremium) user.is_premium = true
  else if (given.isPremium === false) delete user.is_premium
  const chat = addUser(world, user)
  if ((given.started ?? startedByDefault) && chat.access === 'unstarted') chat.access = 'open'
  return id
}

/** A simulated user in their private chat with the bot. */
export class EmulatedUser extends EmulatedPerson {
  readonly #seat: Seat

  constructor(seat: Seat) {
    super(seat)
    this.#seat = seat
  }

  /** From now on the bot's sends get 403. */
  blocks(): void {
    this.#setBlocked(true)
  }

  unblocks(): void {
    this.#setBlocked(false)
  }

  /** The bot is not told; its sends get 403. */
  deletesAccount(): void {
    noteAt(this.#seat, 'deletes their account')
    chatAt(this.#seat).access = 'deactivated'
  }

  /** Opens a topic in this chat, and returns this user inside it. Needs the option `bot.topics`. */
  topic(name: string): EmulatedPerson {
    const { world } = this.#seat
    const chat = chatAt(this.#seat)
    if (!hasTopics(world, chat))
      throw new Error('Private chats have no topics. Create the emulator with `bot: { topics: true }`.')
    const { message } = createTopic(world, chat, name, { from: this.info })
    announceMessage(world, chat, message)
    return new EmulatedPerson({ ...this.#seat, topicId: message.message_id })
  }

  #setBlocked(blocked: boolean): void {
    const { world } = this.#seat
    const chat = chatAt(this.#seat)
    if (blocked === (chat.access === 'blocked') || chat.access === 'deactivated') return
    chat.access = blocked ? 'blocked' : 'open'
    noteAt(this.#seat, blocked ? 'blocks the bot' : 'unblocks the bot')
    const bot = (isBlocked: boolean): ChatMember => memberWith(world.bot, isBlocked ? 'kicked' : 'member')
    const change = { old_chat_member: bot(!blocked), new_chat_member: bot(blocked) }
    enqueue(world, 'my_chat_member', { chat: chat.info, from: userAt(this.#seat), date: unixTime(world), ...change })
  }
}
