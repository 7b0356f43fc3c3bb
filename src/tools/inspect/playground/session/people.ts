import type { Message } from 'grammy/types'
import type { EmulatedGroup, EmulatedPerson, Emulator } from '../../../testing/emulator/index.ts'
import type { BotView, ChatKind, PersonView, SeatView } from '../view.ts'

export const GROUP = { title: 'Test group', botStatus: 'administrator' } as const
const SHOWN_MESSAGES = 200
const MAX_PEOPLE = 12

export interface Player {
  readonly id: number
  readonly name: string
  readonly languageCode: string
  readonly seats: Readonly<Record<ChatKind, EmulatedPerson>>
}

/** The simulated people. Each has a private chat with the bot and a seat in one group, which the first of them owns. */
export class People {
  players: readonly Player[] = []
  readonly group: EmulatedGroup
  readonly #emulator: Emulator

  constructor(emulator: Emulator) {
    this.#emulator = emulator
    this.group = emulator.group(GROUP)
    for (const name of ['Alice', 'Bob']) this.#seat(name, 'en')
  }

  /** A new user joins the group. */
  add(name: string, languageCode: string): Player {
    if (this.players.length >= MAX_PEOPLE)
      throw new RangeError(`The playground has room for ${MAX_PEOPLE} users. Start over to make others.`)
    const player = this.#seat(name, languageCode)
    this.group.member(player.seats.private).joins()
    return player
  }

  find(userId: number): Player {
    const player = this.players.find(({ id }) => id === userId)
    if (player) return player
    throw new RangeError(`There is no user ${userId}. The users are ${this.players.map(({ id }) => id).join(', ')}.`)
  }

  /** The bot's texts, by the id of their chat. */
  replies(): Map<number, readonly string[]> {
    const chats = [...this.players.map(({ seats }) => seats.private.chat), this.group.chat]
    return new Map(chats.map((chat) => [chat.id, chat.replies]))
  }

  view(): Pick<BotView, 'group' | 'people'> {
    const person = ({ id, name, seats }: Player): PersonView => ({
      ...{ id, name, messages: latest(seats.private.chat.messages) },
      seats: { private: seatView(seats.private), group: seatView(seats.group) },
    })
    return {
      group: { id: this.group.id, title: GROUP.title, messages: latest(this.group.chat.messages) },
      people: this.players.map(person),
    }
  }

  #seat(name: string, languageCode: string): Player {
    const user = this.#emulator.user({ firstName: name, languageCode })
    const member = this.group.member(user, this.players.length === 0 ? { status: 'creator' } : {})
    const player = { id: user.id, name, languageCode, seats: { private: user, group: member } }
    this.players = [...this.players, player]
    return player
  }
}

const latest = (messages: readonly Message[]): Message[] => messages.slice(-SHOWN_MESSAGES)

function seatView({ chat: { keyboard, commands, action, draft, toasts } }: EmulatedPerson): SeatView {
  return { keyboard, commands, action, draft, toastCount: toasts.length, toast: toasts.at(-1) }
}
