import type { BusinessBotRights, BusinessConnection } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { addChat, businessChatKey, existing, findBusiness, privateChatOf } from '../state/chats.ts'
import { nextStringId, unixTime, type World } from '../state/world.ts'
import { enqueue } from '../updates/queue.ts'
import { EmulatedPerson } from './person.ts'
import { defineUser, type UserOptions } from './user.ts'

/** What a simulated business account is like. */
export interface BusinessOptions {
  /** The connection's id. One that exists gives that business, unchanged. */
  readonly id?: string
  readonly owner?: EmulatedPerson | UserOptions
  /** Default: to reply, and to read and delete messages. */
  readonly rights?: BusinessBotRights
}

const RIGHTS = { can_reply: true, can_read_messages: true, can_delete_all_messages: true } as const

export function createBusiness(world: World, options: BusinessOptions): EmulatedBusiness {
  checkOptions('A business', options, ['id', 'owner', 'rights'])
  const [known] = findBusiness(world, options.id ?? '') ?? []
  if (known !== undefined) return new EmulatedBusiness(world, known)
  const user = existing(world.state.users.get(defineUser(world, options.owner ?? {}, true)), 'user')
  const id = options.id || `business${nextStringId(world)}`
  const rights = { ...(options.rights ?? RIGHTS) }
  const connection = { id, user, user_chat_id: user.id, date: unixTime(world), rights, is_enabled: true }
  world.state.businesses.set(id, connection)
  enqueue(world, 'business_connection', connection)
  return new EmulatedBusiness(world, id)
}

/** A simulated business account that has connected the bot. */
export class EmulatedBusiness {
  readonly #world: World
  readonly #key: string

  constructor(world: World, key: string) {
    this.#world = world
    this.#key = key
  }

  /** The `business_connection_id`. */
  get id(): string {
    return this.#connection.id
  }

  /** Returns a user in their chat with the business. */
  customer(user: EmulatedPerson | UserOptions = {}): EmulatedPerson {
    const world = this.#world
    const userId = defineUser(world, user)
    const chatKey = businessChatKey(this.#key, userId)
    if (!world.state.chats.has(chatKey)) {
      addChat(world, privateChatOf(existing(world.state.users.get(userId), 'user')), chatKey).business = this.#key
    }
    return new EmulatedPerson({ world, chatKey, userId })
  }

  /** Returns the owner in their chat with this customer. */
  ownerWith(customer: EmulatedPerson): EmulatedPerson {
    const chatKey = businessChatKey(this.#key, this.customer(customer).id)
    return new EmulatedPerson({ world: this.#world, chatKey, userId: this.#connection.user.id })
  }

  disconnect(): void {
    this.#change({ is_enabled: false })
  }

  reconnect(): void {
    const keepsId = this.#connection.is_enabled || this.#world.settings.businessIdSurvivesReconnect
    this.#change({ is_enabled: true, id: keepsId ? this.id : `business${nextStringId(this.#world)}` })
  }

  get #connection(): BusinessConnection {
    return existing(this.#world.state.businesses.get(this.#key), 'business')
  }

  #change(fields: Partial<BusinessConnection>): void {
    const connection = { ...this.#connection, date: unixTime(this.#world), ...fields }
    this.#world.state.businesses.set(this.#key, connection)
    enqueue(this.#world, 'business_connection', connection)
  }
}
