import type { CallbackQuery } from 'grammy/types'
import type { Address } from '../../address.ts'
import type { IncomingEvent } from '../../chart/events.ts'
import type { Press } from '../../engine/conversation/active-buttons.ts'
import { looksSigned, parseOffered, readSigned } from '../../engine/turn/buttons.ts'
import type { TurnContext } from '../../engine/turn/context.ts'
import { addressOfSenderKey, RECORD } from '../../kernel/names.ts'
import { phrases, send, type Text } from '../../message/index.ts'

export function pressEvent({ update, from }: IncomingEvent, { name, value }: Press): IncomingEvent {
  return { type: `button.${name}`, button: name, value, update, from }
}

export async function turnAway(turn: TurnContext, notice: Text = phrases.outdatedButton): Promise<false> {
  await turn.engine.routes.chooseLocale(turn)
  turn.setRoute(notice === phrases.foreignButton ? "someone else's button" : 'outdated button')
  turn.reply(send.toast(notice))
  return false
}

/** Loads the presser's conversations and looks the button up. False when the press has been dealt with. */
export async function resolvePress(turn: TurnContext, query: CallbackQuery): Promise<boolean> {
  const data = typeof query.data === 'string' ? query.data : ''
  const offered = parseOffered(data)
  if (offered && !(await speaksFor(turn, offered.key))) return turnAway(turn, phrases.foreignButton)
  await turn.load()
  if (!offered && !looksSigned(data)) return true
  const owner = offered && turn.opened.find(({ activeButtons }) => activeButtons.pressed(offered.promptAndMark))
  const press = offered ? owner?.activeButtons.pressed(offered.promptAndMark) : await readSigned(turn, data)
  const event = press && pressEvent(turn.event as IncomingEvent, press)
  if (press && event) {
    turn.direct({ addressees: owner && [owner], event })
    if (turn.taker() || (!offered && turn.engine.routes.hasButton(press.name))) return true
  }
  return turnAway(turn)
}

/** Whether the presser may act for the conversation with this key. If so, the turn takes on its address. */
async function speaksFor(turn: TurnContext, key: string): Promise<boolean> {
  const { chat } = turn.box
  // The key also tells the topic, which a press on an inaccessible message does not.
  const owner = key[0] === RECORD.senderConversation && chat ? addressOfSenderKey(chat, key) : undefined
  if (!owner || !turn.address) return true
  if (owner.userId !== turn.address.userId && !(owner.userId === owner.chatId && (await isAdmin(turn, turn.address))))
    return false
  turn.setAddress(owner)
  return true
}

/** An anonymous admin writes as the chat, but presses as themselves. */
async function isAdmin(turn: TurnContext, { chatId, userId }: Address): Promise<boolean> {
  if (chatId > 0 || userId === undefined) return false
  const member = await turn.api.getChatMember(chatId, userId).catch(() => undefined)
  return member?.status === 'creator' || member?.status === 'administrator'
}
