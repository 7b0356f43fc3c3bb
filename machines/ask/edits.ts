import type { Message } from 'grammy/types'
import type { AnyEventObject } from 'xstate'
import { digest } from '../core/digest.ts'
import type { Pending } from './kind.ts'

const LONGEST_MESSAGE = 4096

const idOf = ({ chat, message_id }: Message): string => `${chat?.id} ${message_id} `

/** Names a typed message and its present words. Undefined for any other event. */
export function markOf(event: AnyEventObject): string | undefined {
  const message: Message | undefined = event.update?.message ?? event.update?.edited_message
  // A longer text was joined from several messages, and an edit would bring only one of them.
  if (message?.text === undefined || message.text.length > LONGEST_MESSAGE) return undefined
  return idOf(message) + digest(message.text)
}

/** An edit of the answer that was refused last, as the text that it now is. */
export function asMended(event: AnyEventObject, { refused }: Pending): AnyEventObject | undefined {
  const message: Message | undefined = event.edited_message
  if (message?.text === undefined || !refused?.startsWith(idOf(message))) return undefined
  // Telegram also reports edits that change no word, as for a reaction.
  const unchanged = markOf(event) === refused
  const isCommand = message.entities?.some(({ type, offset }) => type === 'bot_command' && offset === 0)
  return unchanged || isCommand ? undefined : { ...event, type: 'text', text: message.text, message }
}
