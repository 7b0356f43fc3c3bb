import type { Message } from 'grammy/types'
import { messageOf } from '../../chart/to-event.ts'
import { treeOf } from '../../engine/actor/logic.ts'
import type { Conversation } from '../../engine/conversation/conversation.ts'
import type { TurnContext } from '../../engine/turn/context.ts'
import { digest, restamped } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD, senderKey } from '../../kernel/names.ts'
import { phrases } from '../../routing/phrases.ts'
import { DEDUPE_MS } from '../../store/contract.ts'
import type { UpdateEntry } from '../entries.ts'
import { follows, lastPartOf, mayGoOn } from './pastes.ts'

/* No wait is long enough for every part. One that comes after its album or paste was handled answers no other question. */

const MAX_HANDLED = 200

/** A chat's `Handled` albums, and its `Handled` long texts that may have more to come. */
export const HANDLED_KEYS = { album: `${RECORD.parts}album`, paste: `${RECORD.parts}paste` } as const

/** An album or a long text that has had its turn, so that parts which come later are known as such. */
export interface Handled {
  /** An album's `media_group_id`, or the key of a text's sender. */
  readonly name: string
  /** The id of the message that had the turn. */
  readonly first: number
  /** The id of the last part so far, and when that was sent. */
  readonly last: number
  readonly sentAt: number
  /** A conversation got it. */
  readonly answered?: true
  /** The sender has been told that a part was left out. */
  readonly told?: true
  /** A digest of the states in which a conversation took it, and stayed to collect more. */
  readonly collecting?: string
}

const handledIn = async (box: Mailbox, key: string): Promise<readonly Handled[]> =>
  (await box.read<Handled[]>(key))?.value ?? []

/** Whether the entry is, or may be, a part of an album or a paste. The record of handled pastes must be loaded. */
export const mayBePart = (box: Mailbox, entry: UpdateEntry): boolean =>
  entry.album !== undefined ||
  entry.late === true ||
  mayGoOn(entry) ||
  (box.get(HANDLED_KEYS.paste) !== undefined && messageOf(entry.update)?.text !== undefined)

/** Whether other items of this one's album have had their turn. */
export async function isLateItem(box: Mailbox, entry: UpdateEntry): Promise<boolean> {
  const { media_group_id: group, message_id: id } = messageOf(entry.update) as Message
  const handled = await handledIn(box, HANDLED_KEYS.album)
  return entry.late ?? handled.some(({ name, first }) => name === group && first !== id)
}

/** Where the turn's album or paste is remembered, and under which name. */
function placeOf({ address }: TurnContext, { album }: UpdateEntry): readonly [key: string, name: string] {
  const group = album?.[0]?.media_group_id
  return group === undefined ? [HANDLED_KEYS.paste, address ? senderKey(address) : ''] : [HANDLED_KEYS.album, group]
}

/** What became of the start of the album or paste, if the entry is a late part of one. */
export async function startOf(turn: TurnContext, entry: UpdateEntry): Promise<Partial<Handled> | undefined> {
  const [key, name] = placeOf(turn, entry)
  const start = (await handledIn(turn.box, key)).find((handled) => handled.name === name)
  if (entry.late) return start ?? {}
  return start && !entry.album && follows(entry, { id: start.last, sentAt: start.sentAt }) ? start : undefined
}

async function write(turn: TurnContext, entry: UpdateEntry, facts: Partial<Handled> | undefined): Promise<void> {
  const { box, draft, now } = turn
  const [key, name] = placeOf(turn, entry)
  const last = lastPartOf(entry)
  const first = (messageOf(entry.update) as Message).message_id
  const kept = (await handledIn(box, key)).filter((other) => other.name !== name && other.sentAt > now - DEDUPE_MS)
  if (facts) kept.push({ name, first, ...facts, last: last.id, sentAt: last.sentAt })
  if (kept.length > 0) draft.put(key, { value: kept.slice(-MAX_HANDLED), due: now + DEDUPE_MS })
  else draft.remove(key)
}

const statesOf = ({ key, flow, live }: Conversation): string =>
  digest(JSON.stringify([key, flow.id, treeOf(live.root).map((actor) => actor.getSnapshot().value)]), 8)

/** At the end of a turn: remembers its album, or a long text whose rest a conversation could take. */
export async function rememberStart(turn: TurnContext, entry: UpdateEntry): Promise<void> {
  if (!entry.album && !(mayGoOn(entry) && turn.opened.length > 0)) return
  const taker = turn.opened.findLast(({ flow }) => flow.id === turn.flow)
  // A question takes one answer, and what has moved on asks for something else.
  const collects = taker?.stored && !taker.ended && !taker.live.moved && !taker.live.meta('awaits')
  await write(turn, entry, { answered: taker && true, collecting: collects ? statesOf(taker) : undefined })
}

/** The same for a turn that failed or was set aside. The rest of it alone would make a wrong answer. */
export async function rememberUnhandled(turn: TurnContext, entry: UpdateEntry): Promise<void> {
  if (turn.box.chat && (entry.album || mayGoOn(entry))) await write(turn, entry, (await startOf(turn, entry)) ?? {})
}

/** Gives a late part to a conversation that still collects its like, or else to the handlers, and loses none. */
export async function dispatchLatePart(turn: TurnContext, entry: UpdateEntry, start: Partial<Handled>): Promise<void> {
  const { routes } = turn.engine
  const wasAnswer = start.answered !== undefined
  const input: UpdateEntry = { ...entry, late: true }
  turn.direct({
    addressees: turn.opened.filter((one) => statesOf(one) === start.collecting),
    input,
    handlersOnly: wasAnswer,
  })
  await routes.dispatch(turn)
  const isLeftOut = wasAnswer && turn.flow === undefined
  if (isLeftOut && !start.told) turn.reply(phrases.latePart)
  if (isLeftOut && turn.unhandled) {
    const error = new Error(
      'A part of an album or a long text came after a conversation had taken the rest. A handler can take such parts.',
    )
    turn.deadLetter({ kind: 'unhandled', entry: restamped(input), error })
  }
  const told = start.told || isLeftOut || undefined
  await write(turn, entry, entry.album || mayGoOn(entry) ? { ...start, told } : undefined)
}
