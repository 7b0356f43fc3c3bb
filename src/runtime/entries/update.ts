import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'
import { toEvent } from '../../chart/to-event.ts'
import type { UpdateEntry } from '../../format/entry.ts'
import { chatOf } from '../../format/names.ts'
import { addressOf, kindOf, senderOf } from '../../intake/locate.ts'
import { keysAt } from '../conversation/keys.ts'
import type { Play } from '../turn/play.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import type { Desk } from './desk.ts'
import { isLinked, takersOf } from './links.ts'
import { reportUnhandledPayment } from './payments.ts'
import { pressEvent, resolvePress, turnAway } from './press.ts'
import { yieldToTimers } from './timer-order.ts'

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
      const { routes } = turn.worker
      const preparing = prepare(turn, entry)
      if (desk.answeredEarly.has(queryIdOf(entry.update) ?? '')) turn.answered = true
      if (preparing === true && !isLinked(entry.update)) {
        yieldToTimers(desk, turn, entry)
        return routes.dispatch(turn)
      }
      return Promise.resolve(preparing).then(async (goOn) => {
        if (!goOn) return
        yieldToTimers(desk, turn, entry)
        await routes.dispatch(turn)
        if (turn.unhandled) await reportUnhandledPayment(turn, entry)
        if (entry.update.callback_query && turn.route === undefined && turn.draft.answers.length === 0)
          await turnAway(turn)
      })
    },
  }
}

/** Gives the turn its event and its conversations. False when the update needs no routing. */
export function prepare(turn: RunningTurn, entry: UpdateEntry): true | Promise<boolean> {
  const { update, album, key } = entry
  const from = senderOf(update)
  turn.update = update
  turn.input = entry
  turn.answered = entry.answered ?? false
  turn.locale = typeof from?.language_code === 'string' ? from.language_code : undefined
  turn.event = toEvent({ update, kind: kindOf(update), from, album, botUsername: turn.me.username })
  if (turn.event.type === 'blocked') turn.draft.quiet = true
  if (update.callback_query) return resolvePress(turn, update.callback_query)
  const loading = turn.load(key && turn.address ? [key, ...keysAt(turn.address, turn.worker.sharedScopes)] : undefined)
  const direct = (): true => (isLinked(update) ? directToSender(turn, entry) : readAsPress(turn))
  return loading ? loading.then(direct) : direct()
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
  for (const conversation of turn.opened) {
    const press = conversation.stored?.o && conversation.offers.typed(event.text)
    const pressed = press && pressEvent(event, press)
    if (!pressed || !Array.isArray(turn.find(pressed, [conversation])?.attitude)) continue
    turn.event = pressed
    turn.addressees = [conversation]
    break
  }
  return true
}
