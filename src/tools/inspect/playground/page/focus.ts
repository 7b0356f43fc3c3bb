import type { BotView, ChatKind, ConversationView, PersonView, TurnView } from '../view.ts'

/** Whom the author plays, and in which chat. */
export interface Seat {
  readonly person: PersonView
  readonly place: ChatKind
  readonly chatId: number
}

/** The conversation that the chart and the panel show. */
export interface Focus {
  readonly conversation: ConversationView
  /** The same as the turn that last changed it left it, with the transitions taken. */
  readonly lastChange: ConversationView | undefined
}

const NARROWEST_FIRST: readonly ConversationView['scope'][] = ['sender', 'chat', 'user', 'key']

export function isAt({ scope, chatId, userId }: ConversationView, seat: Seat): boolean {
  if (scope === 'user') return userId === seat.person.id
  return chatId === seat.chatId && (scope !== 'sender' || userId === seat.person.id)
}

const changesIn = (turns: readonly TurnView[]): ConversationView[] => turns.flatMap((turn) => turn.conversations)

/** Of the seat's conversations, the one that was chosen, or changed last. With none going on, the last that ended. */
export function focusNow({ conversations, turns }: BotView, seat: Seat, chosen: string | undefined): Focus | undefined {
  const changes = changesIn(turns)
  const changeOf = (it: ConversationView): number =>
    changes.findLastIndex(({ id, flow }) => id === it.id && flow === it.flow)
  const [live] = conversations
    .filter((it) => isAt(it, seat))
    .sort(
      (one, other) =>
        Number(other.id === chosen) - Number(one.id === chosen) ||
        changeOf(other) - changeOf(one) ||
        NARROWEST_FIRST.indexOf(one.scope) - NARROWEST_FIRST.indexOf(other.scope),
    )
  if (live) return { conversation: live, lastChange: changes[changeOf(live)] }
  const last = changes.findLast((it) => isAt(it, seat))
  return last?.ended ? { conversation: last, lastChange: last } : undefined
}

/** The conversation that a past turn changed or, if it changed none, the one that was going on in its chat. */
export function focusAt({ turns }: BotView, turn: TurnView): Focus | undefined {
  const changed = turn.conversations.findLast(({ ended }) => !ended) ?? turn.conversations.at(-1)
  if (changed) return { conversation: changed, lastChange: changed }
  const earlier = changesIn(turns.filter(({ id }) => id < turn.id)).findLast(
    ({ chatId, userId, scope }) => chatId === turn.chatId && (scope !== 'sender' || userId === turn.userId),
  )
  return earlier && !earlier.ended ? { conversation: earlier, lastChange: undefined } : undefined
}
