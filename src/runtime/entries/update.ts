import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'
import { toEvent } from '../../chart/to-event.ts'
import type { UpdateEntry } from '../../format/entry.ts'
import { chatOf } from '../../format/names.ts'
import { addressOf, kindOf, senderOf } from '../../intake/locate.ts'
import { keysAt } from '../conversation/keys.ts'
import type { Play } from '../turn/play.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import { pressEvent, resolvePress, turnAway } from './press.ts'

export const queryIdOf = (update: Update): string | undefined =>
  (update.callback_query ?? update.pre_checkout_query ?? update.shipping_query)?.id

export function addressIn(mailbox: string, entry: UpdateEntry): Play['address'] {
  const address = entry.address ?? addressOf(entry.update)
  // The update may come from the group that this supergroup was.
  const chatId = address && address.chatId < 0 ? chatOf(mailbox)?.chatId : undefined
  return address && chatId !== undefined && chatId !== address.chatId ? { ...address, chatId } : address
}

export function updatePlay(mailbox: string, entry: UpdateEntry, answeredEarly: ReadonlySet<string>): Play {
  return {
    cause: 'update',
    address: addressIn(mailbox, entry),
    update: entry.update,
    since: entry.at,
    trace: entry.trace,
    run(turn) {
      const { routes } = turn.worker
      const preparing = prepare(turn, entry)
      if (answeredEarly.has(queryIdOf(entry.update) ?? '')) turn.answered = true
      if (preparing === true) return routes.dispatch(turn)
      return preparing.then(async (goOn) => {
        if (!goOn) return
        await routes.dispatch(turn)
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
  return loading ? loading.then(() => readAsPress(turn)) : readAsPress(turn)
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
    turn.addressee = conversation
    break
  }
  return true
}
