import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'
import { toEvent } from '../../chart/to-event.ts'
import type { UpdateEntry } from '../../format/entry.ts'
import { chatOf, RECORD } from '../../format/names.ts'
import { addressOf, isTopicless, kindOf, senderOf } from '../../intake/locate.ts'
import { isByBusinessOwner, outgoingIn } from '../../routing/sender.ts'
import { keysAt } from '../conversation/keys.ts'
import type { Play } from '../turn/play.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import type { Desk } from './desk.ts'
import { awaitRestOfPaste } from './gathering.ts'
import { dispatchLatePart, mayBePart, rememberStart, rememberUnhandled, startOf } from './late-parts.ts'
import { isLinked, takersOf } from './links.ts'
import { setAsideIfOld } from './old-updates.ts'
import { mayGoOn } from './pastes.ts'
import { reportUnhandledPayment } from './payments.ts'
import { pressEvent, resolvePress, turnAway } from './press.ts'
import { yieldToTimers } from './timer-order.ts'
import { loadForTopicless } from './topicless.ts'

export const queryIdOf = (update: Update): string | undefined =>
  (update.callback_query ?? update.pre_checkout_query ?? update.shipping_query)?.id

export function addressIn(mailbox: string, entry: UpdateEntry): Play['address'] {
  const address = entry.address ?? addressOf(entry.update)
  // The update may come from the group that this supergroup was.
  const chatId = address && address.chatId < 0 ? chatOf(mailbox)?.chatId : undefined
  return address && chatId !== undefined && chatId !== address.chatId ? { ...address, chatId } : address
}

export function updatePlay(desk: Desk, entry: UpdateEntry): Play {
  return {
    cause: 'update',
    address: addressIn(desk.box.name, entry),
    update: entry.update,
    since: entry.at,
    trace: entry.trace,
    run(turn) {
      if (setAsideIfOld(turn, entry)) return rememberUnhandled(turn, entry)
      const preparing = prepare(turn, entry)
      if (desk.answeredEarly.has(queryIdOf(entry.update) ?? '')) turn.answered = true
      if (preparing === true && !isLinked(entry.update)) return dispatch(desk, turn, entry)
      return Promise.resolve(preparing).then(async (goOn) => {
        if (!goOn) return
        await dispatch(desk, turn, entry)
        if (turn.unhandled) await reportUnhandledPayment(turn, entry)
        if (entry.update.callback_query && turn.route === undefined && turn.draft.answers.length === 0)
          await turnAway(turn)
      })
    },
    amend: (turn) => rememberUnhandled(turn, entry),
  }
}

function dispatch(desk: Desk, turn: RunningTurn, entry: UpdateEntry): Promise<void> | void {
  yieldToTimers(desk, turn, entry)
  return turn.box.chat && mayBePart(turn.box, entry) ? dispatchPart(turn, entry) : turn.worker.routes.dispatch(turn)
}

/** Only a conversation waits for the rest of a paste. Handlers get each message as it comes. */
async function dispatchPart(turn: RunningTurn, entry: UpdateEntry): Promise<void> {
  const start = await startOf(turn, entry)
  if (start) return dispatchLatePart(turn, entry, start)
  if (entry.reachedAt === undefined && mayGoOn(entry) && turn.taker()) {
    turn.route = 'start of a paste'
    return awaitRestOfPaste(turn, entry)
  }
  await turn.worker.routes.dispatch(turn)
  await rememberStart(turn, entry)
}

/** Gives the turn its event and its conversations. False when the update needs no routing. */
export function prepare(turn: RunningTurn, entry: UpdateEntry): true | Promise<boolean> {
  const { update, album, key } = entry
  const { commandsInCaptions } = turn.worker.routes
  const from = senderOf(update)
  turn.update = update
  turn.input = entry
  turn.answered = entry.answered ?? false
  turn.locale = typeof from?.language_code === 'string' ? from.language_code : undefined
  turn.event = toEvent({ update, kind: kindOf(update), from, album, botUsername: turn.me.username, commandsInCaptions })
  if (turn.event.type === 'blocked') turn.draft.quiet = true
  if (update.callback_query) return resolvePress(turn, update.callback_query)
  if (isTopicless(update)) return loadForTopicless(turn, update)
  const loading = turn.load(key && turn.address ? [key, ...keysAt(turn.address, turn.worker.sharedScopes)] : undefined)
  const direct = (): true => {
    if (isLinked(update)) return directToSender(turn, entry)
    if (outgoingIn(update)) keepFromCustomer(turn, update)
    return readAsPress(turn)
  }
  return loading ? loading.then(direct) : direct()
}

/** What a business writes to its customer is not said to the bot, except in a flow that was started for the owner. */
function keepFromCustomer(turn: RunningTurn, update: Update): void {
  const own = isByBusinessOwner(update)
  turn.handlersOnly = true
  turn.addressees = turn.opened.filter(({ key }) => own && key[0] === RECORD.senderConversation)
}

/** A payment or a vote goes to the conversation that asked for it, or else to the handlers. */
function directToSender(turn: RunningTurn, entry: UpdateEntry): true {
  const takers = takersOf(entry, turn.opened)
  turn.addressees = entry.sentBy === 'handler' ? [] : takers
  // A flow may wait for what a handler sends, but does not take it from the handlers.
  if (entry.sentBy === 'handler') turn.lastOffer = () => turn.offer(turn.event, takers)
  return true
}

/** A button's label, typed, is a press of that button. */
function readAsPress(turn: RunningTurn): true {
  const event = turn.event as IncomingEvent
  if (event.type !== 'text') return true
  for (const conversation of turn.addressees ?? turn.opened) {
    const press = conversation.stored?.o && conversation.offers.typed(event.text)
    const pressed = press && pressEvent(event, press)
    if (!pressed || !Array.isArray(turn.find(pressed, [conversation])?.attitude)) continue
    turn.event = pressed
    turn.addressees = [conversation]
    break
  }
  return true
}
