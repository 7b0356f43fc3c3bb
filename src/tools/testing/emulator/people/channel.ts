import { checkOptions } from '../../../../checks.ts'
import { existing, liveChat } from '../state/chats.ts'
import { memberWith } from '../state/members.ts'
import type { World } from '../state/world.ts'
import { addCommunity, type BotStatus, Community, freeChatId, ownerOf } from './community.ts'
import type { EmulatedGroup } from './group.ts'
import { EmulatedPerson } from './person.ts'
import { defineUser, type UserOptions } from './user.ts'

/** What a simulated channel is like. */
export interface ChannelOptions {
  /** The id of a channel that exists gives that channel, unchanged. */
  readonly id?: number
  /** Default: `Channel`. */
  readonly title?: string
  readonly username?: string
  /** Default: `administrator`. */
  readonly botStatus?: BotStatus
  /** A supergroup to which every post is forwarded for comments. */
  readonly discussion?: EmulatedGroup
}

export function createChannel(world: World, options: ChannelOptions): EmulatedChannel {
  checkOptions('A channel', options, ['id', 'title', 'username', 'botStatus', 'discussion'])
  const known = world.state.chats.get(options.id ?? 0)?.info
  if (known?.type === 'channel') return new EmulatedChannel(world, known.id)
  const { title = 'Channel', username, botStatus = 'administrator', discussion } = options
  if (discussion && discussion.chat.info.type !== 'supergroup') {
    throw new TypeError("A channel's discussion takes place in a supergroup. Upgrade the group first.")
  }
  const id = freeChatId(world, 'channel', options.id)
  const chat = addCommunity(world, { id, type: 'channel', title, ...(username && { username }) }, botStatus)
  if (discussion) {
    chat.linkedId = discussion.id
    liveChat(world, discussion.id).linkedId = id
  }
  return new EmulatedChannel(world, id)
}

/** A simulated channel. Its members are subscribers: they press, vote and react, and only admins post. */
export class EmulatedChannel extends Community {
  readonly #world: World

  constructor(world: World, key: number) {
    super(world, key)
    this.#world = world
  }

  /** Whatever the owner sends is a post of the channel. */
  get owner(): EmulatedPerson {
    return new EmulatedPerson({
      world: this.#world,
      chatKey: this.id,
      userId: ownerOf(liveChat(this.#world, this.id)).id,
    })
  }

  /** Returns a user in their own topic of the channel's direct messages. */
  directMessages(user: EmulatedPerson | UserOptions = {}): EmulatedPerson {
    const world = this.#world
    const channel = liveChat(world, this.id)
    if (channel.directMessagesId === undefined) {
      const id = freeChatId(world, 'supergroup')
      addCommunity(
        world,
        { id, type: 'supergroup', title: channel.info.title ?? '', is_direct_messages: true },
        'administrator',
      )
      channel.directMessagesId = id
    }
    const chatKey = channel.directMessagesId
    const userId = defineUser(world, user)
    liveChat(world, chatKey).members?.set(userId, memberWith(existing(world.state.users.get(userId), 'user'), 'member'))
    return new EmulatedPerson({ world, chatKey, userId, topicId: userId })
  }
}
