import type { AnyEventObject } from 'xstate'
import { unpack } from '../kernel/codec.ts'
import { seal } from '../kernel/format.ts'
import { chatOf, mailboxOf, RECORD } from '../kernel/names.ts'
import { actorAt, idsOf } from './actor/logic.ts'
import { packWithActors } from './actor/persist.ts'
import type { Timer } from './actor/system.ts'
import type { Conversation } from './conversation/conversation.ts'
import type { EngineEntry } from './entries.ts'
import { wakeTime } from './format.ts'
import type { TurnContext } from './turn/context.ts'
import type { TurnHandler } from './turn/runner.ts'

/** Opens the conversation that an alarm is for, and takes its earliest timer, or its expiry, if that is due. */
async function takeDue(
  turn: TurnContext,
  key: string,
): Promise<{ conversation: Conversation; timer: Timer | undefined } | undefined> {
  const { box, draft, now } = turn
  await turn.load([key])
  const conversation = turn.opened.find((candidate) => candidate.key === key)
  // The alarm that brought us here is spent, so saving must set the next one even if its time is the same.
  draft.alarms.set(key, null)
  if (!conversation || (conversation.shared && !(await wakesHere(turn, conversation)))) {
    if (key[0] === RECORD.sharedConversation) draft.remove(key)
    return undefined
  }
  const { live, expiresAt = Number.POSITIVE_INFINITY, stored } = conversation
  conversation.address = { ...conversation.address, ...box.chat }
  turn.setAddress(conversation.address)
  const timer = live.timers.reduce<Timer | undefined>(
    (first, next) => (first && first.due <= next.due ? first : next),
    undefined,
  )
  if (timer && timer.due <= Math.min(now, expiresAt)) live.timers.splice(live.timers.indexOf(timer), 1)
  else if (expiresAt <= now) return { conversation, timer: undefined }
  else {
    conversation.touched = stored !== undefined && wakeTime(stored) !== undefined
    return undefined
  }
  conversation.touched = true
  return { conversation, timer }
}

/** A conversation that reaches across chats leaves an alarm in each. Only that of the latest counts. */
async function wakesHere({ box }: TurnContext, { address }: Conversation): Promise<boolean> {
  return mailboxOf(address) === box.name || (await box.read<number>(RECORD.adopted))?.value === address.chatId
}

export function timerTurn(mailbox: string, key: string): TurnHandler {
  const handler: TurnHandler = {
    cause: 'timer',
    address: chatOf(mailbox),
    async run(turn) {
      const { conversation, timer } = (await takeDue(turn, key)) ?? {}
      if (!conversation) return
      handler.since = timer?.due ?? conversation.expiresAt
      if (!timer) {
        const expired = { type: 'expired' }
        await turn.deliver(conversation, conversation.live.takers(expired), expired)
        return turn.stop(conversation)
      }
      await turn.deliver(conversation, [timer.target], timer.event)
    },
    // A timer fires once, even into a turn that fails. Otherwise it would fail again after every later turn.
    async onRollback(turn) {
      const { conversation, timer } = (await takeDue(turn, key)) ?? {}
      if (!conversation) return
      if (!timer) return turn.stop(conversation)
      handler.replay = seal<EngineEntry>({
        kind: 'timer',
        due: timer.due,
        address: conversation.address,
        key,
        conversation: conversation.id(),
        target: idsOf(timer.target),
        event: packWithActors(conversation.live, timer.event, 'event'),
      })
    },
  }
  return handler
}

export function replayedTimerTurn(entry: Extract<EngineEntry, { kind: 'timer' }>): TurnHandler {
  return {
    cause: 'timer',
    address: entry.address,
    async run(turn) {
      await turn.load([entry.key])
      const [conversation] = turn.opened
      const target = conversation && actorAt(conversation.live.root, entry.target)
      if (!conversation || !target || (entry.conversation ?? conversation.knownId) !== conversation.knownId) {
        const error = new Error('The conversation that set this timer has ended. Discard the dead letter.')
        return turn.deadLetter({ kind: 'unhandled', entry: seal<EngineEntry>(entry), error })
      }
      await turn.deliver(
        conversation,
        [target],
        unpack(entry.event, (ids) => actorAt(conversation.live.root, ids)) as AnyEventObject,
      )
    },
  }
}
