import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'
import { toEvent } from '../../chart/to-event.ts'
import { addressOf, isTopicless, kindOf, senderOf } from '../../chart/update.ts'
import { keysAt } from '../../engine/conversation/keys.ts'
import type { Engine } from '../../engine/engine.ts'
import { yieldToTimers } from '../../engine/timer-order.ts'
import type { TurnContext } from '../../engine/turn/context.ts'
import { runTurn, type TurnHandler } from '../../engine/turn/runner.ts'
import { Changes } from '../../kernel/changes.ts'
import type { ChatSession } from '../../kernel/chat-session.ts'
import { seal } from '../../kernel/format.ts'
import { chatOf, mailboxOf, RECORD } from '../../kernel/names.ts'
import { isByBusinessOwner, outgoingIn } from '../../routing/sender.ts'
import type { UpdateEntry } from '../entries.ts'
import { awaitRestOfPaste, gather, gatheringKey, needsGathering } from './gathering.ts'
import { dispatchLatePart, HANDLED_KEYS, mayBePart, rememberStart, rememberUnhandled, startOf } from './late-parts.ts'
import { followLink, isLinked, takersOf } from './links.ts'
import { setAsideIfOld } from './old-updates.ts'
import { mayGoOn } from './pastes.ts'
import { reportUnhandledPayment } from './payments.ts'
import { pressEvent, resolvePress, turnAway } from './press.ts'
import { followNotice } from './supergroups.ts'
import { loadForTopicless } from './topicless.ts'

export const queryIdOf = (update: Update): string | undefined =>
  (update.callback_query ?? update.pre_checkout_query ?? update.shipping_query)?.id

export function addressIn(mailbox: string, entry: UpdateEntry): TurnHandler['address'] {
  const address = entry.address ?? addressOf(entry.update)
  // The update may come from the group that this supergroup was.
  const chatId = address && address.chatId < 0 ? chatOf(mailbox)?.chatId : undefined
  return address && chatId !== undefined && chatId !== address.chatId ? { ...address, chatId } : address
}

export function handleUpdate(
  engine: Engine,
  session: ChatSession,
  entry: UpdateEntry,
  text: string,
): Promise<void> | void {
  const { box } = session
  const upgrading = followNotice(session, entry.update.message)
  if (upgrading) return upgrading.then((step) => (step ? box.apply(step) : gatherOrRun(engine, session, entry, text)))
  if (entry.sentBy || entry.address || !isLinked(entry.update)) return gatherOrRun(engine, session, entry, text)
  return followLink(engine, box.name, entry).then((linked) => {
    const mailbox = linked.address ? mailboxOf(linked.address) : box.name
    return mailbox === box.name
      ? gatherOrRun(engine, session, linked, text)
      : session.finish(new Changes().post(mailbox, seal(linked)))
  })
}

function gatherOrRun(engine: Engine, session: ChatSession, entry: UpdateEntry, text: string): Promise<void> | void {
  const { box } = session
  const handler = updateTurn(session, entry)
  if (!box.chat || !handler.address) return runTurn(engine, session, handler, text)
  const key = gatheringKey(handler.address)
  const take = (): Promise<void> | void =>
    needsGathering(box, key, entry)
      ? gather(box, key, entry, engine.kernel.clock.now()).then((gathered) =>
          gathered ? undefined : runTurn(engine, session, handler, text),
        )
      : runTurn(engine, session, handler, text)
  const loading = box.load([key, HANDLED_KEYS.paste, RECORD.unreachable, ...keysAt(handler.address, [])])
  return loading ? loading.then(take) : take()
}

function updateTurn(session: ChatSession, entry: UpdateEntry): TurnHandler {
  return {
    cause: 'update',
    address: addressIn(session.box.name, entry),
    update: entry.update,
    since: entry.at,
    trace: entry.trace,
    run(turn) {
      if (setAsideIfOld(turn, entry)) return rememberUnhandled(turn, entry)
      const preparing = prepare(turn, entry, session.hasNoted(queryIdOf(entry.update) ?? ''))
      if (preparing === true && !isLinked(entry.update)) return dispatch(session, turn, entry)
      return Promise.resolve(preparing).then(async (goOn) => {
        if (!goOn) return
        await dispatch(session, turn, entry)
        if (turn.unhandled) await reportUnhandledPayment(turn, entry)
        if (entry.update.callback_query && turn.route === undefined && turn.draft.answers.length === 0)
          await turnAway(turn)
      })
    },
    onRollback: (turn) => rememberUnhandled(turn, entry),
  }
}

function dispatch(session: ChatSession, turn: TurnContext, entry: UpdateEntry): Promise<void> | void {
  yieldToTimers(session, turn, entry)
  return turn.box.chat && mayBePart(turn.box, entry) ? dispatchPart(turn, entry) : turn.engine.routes.dispatch(turn)
}

/** Only a conversation waits for the rest of a paste. Handlers get each message as it comes. */
async function dispatchPart(turn: TurnContext, entry: UpdateEntry): Promise<void> {
  const start = await startOf(turn, entry)
  if (start) return dispatchLatePart(turn, entry, start)
  if (entry.reachedAt === undefined && mayGoOn(entry) && turn.taker()) {
    turn.setRoute('start of a paste')
    return awaitRestOfPaste(turn, entry)
  }
  await turn.engine.routes.dispatch(turn)
  await rememberStart(turn, entry)
}

/** Gives the turn its event and its conversations. False when the update needs no routing. */
export function prepare(turn: TurnContext, entry: UpdateEntry, answered = false): true | Promise<boolean> {
  const { update, album, key } = entry
  const { commandsInCaptions } = turn.engine.routes
  const from = senderOf(update)
  const event = toEvent({
    update,
    kind: kindOf(update),
    from,
    album,
    botUsername: turn.me.username,
    commandsInCaptions,
  })
  turn.receiveUpdate(entry, event, entry.answered ?? answered)
  if (update.callback_query) return resolvePress(turn, update.callback_query)
  if (isTopicless(update)) return loadForTopicless(turn, update)
  const loading = turn.load(key && turn.address ? [key, ...keysAt(turn.address, turn.engine.sharedScopes)] : undefined)
  const direct = (): true => {
    if (isLinked(update)) return directToSender(turn, entry)
    if (outgoingIn(update)) keepFromCustomer(turn, update)
    return readAsPress(turn)
  }
  return loading ? loading.then(direct) : direct()
}

/** What a business writes to its customer is not said to the bot, except in a flow that was started for the owner. */
function keepFromCustomer(turn: TurnContext, update: Update): void {
  const own = isByBusinessOwner(update)
  turn.direct({
    addressees: turn.opened.filter(({ key }) => own && key[0] === RECORD.senderConversation),
    handlersOnly: true,
  })
}

/** A payment or a vote goes to the conversation that asked for it, or else to the handlers. */
function directToSender(turn: TurnContext, entry: UpdateEntry): true {
  const takers = takersOf(entry, turn.opened)
  // A flow may wait for what a handler sends, but does not take it from the handlers.
  if (entry.sentBy === 'handler') turn.direct({ addressees: [], lastOffer: () => turn.offer(turn.event, takers) })
  else turn.direct({ addressees: takers })
  return true
}

/** A button's label, typed, is a press of that button. */
function readAsPress(turn: TurnContext): true {
  const event = turn.event as IncomingEvent
  if (event.type !== 'text') return true
  for (const conversation of turn.addressees ?? turn.opened) {
    const press = conversation.stored?.o && conversation.activeButtons.typed(event.text)
    const pressed = press && pressEvent(event, press)
    if (!pressed || !Array.isArray(turn.find(pressed, [conversation])?.disposition)) continue
    turn.direct({ addressees: [conversation], event: pressed })
    break
  }
  return true
}
