import type { ChatMember } from 'grammy/types'
import { liveChat } from '../state/chats.ts'
import { hasRight, isPresent, memberOf, memberWith } from '../state/members.ts'
import { openQuery } from '../state/queries.ts'
import { unixTime } from '../state/world.ts'
import { changeMember } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { EmulatedPerson } from './person.ts'
import { chatAt, noteAt, type Seat } from './seat.ts'

const JOIN_REQUEST_WINDOW = 5 * 60_000

/** A simulated person in a group or a channel. */
export class EmulatedMember extends EmulatedPerson {
  readonly #seat: Seat

  constructor(seat: Seat) {
    super(seat)
    this.#seat = seat
  }

  /** Their standing now, after whatever the bot has done to them. */
  get status(): ChatMember['status'] {
    return this.#member.status
  }

  /** Enters the chat, as somebody who was not in it. */
  joins(): void {
    const outsider = this.#stepOutside()
    const member = outsider.status === 'restricted' ? { ...outsider, is_member: true } : memberWith(this.info, 'member')
    changeMember(this.#seat.world, chatAt(this.#seat), member, this.info)
  }

  leaves(): void {
    const member = this.#member
    if (isPresent(member)) changeMember(this.#seat.world, chatAt(this.#seat), departed(member), this.info)
  }

  /** Asks to be let in. The bot hears of it if it may invite users. `withQuery` gives the request a query id. */
  requestsToJoin({ withQuery = false }: { readonly withQuery?: boolean } = {}): void {
    const { world } = this.#seat
    const chat = chatAt(this.#seat)
    const from = this.info
    this.#stepOutside()
    chat.joinRequests = (chat.joinRequests ?? new Set()).add(from.id)
    noteAt(this.#seat, 'asks to join')
    if (!hasRight(memberOf(world, chat, world.bot), 'can_invite_users')) return
    liveChat(world, from.id).reachableUntil = world.clock.now() + JOIN_REQUEST_WINDOW
    const query = withQuery && { query_id: openQuery(world, { kind: 'join', user: from, chatKey: chat.key }).id }
    enqueue(world, 'chat_join_request', {
      chat: chat.info,
      from,
      user_chat_id: from.id,
      date: unixTime(world),
      ...query,
    })
  }

  get #member(): ChatMember {
    return memberOf(this.#seat.world, chatAt(this.#seat), this.info)
  }

  /** `group.member()` puts a person in the chat with no update, so to arrive they first leave with none. */
  #stepOutside(): ChatMember {
    const member = this.#member
    if (member.status === 'kicked') throw new Error(`${member.user.first_name} is banned here. Unban them first.`)
    const outsider = departed(member)
    chatAt(this.#seat).members?.set(this.id, outsider)
    return outsider
  }
}

/** Leaving does not shed a restriction. */
function departed(member: ChatMember): ChatMember {
  return member.status === 'restricted' ? { ...member, is_member: false } : { status: 'left', user: member.user }
}
