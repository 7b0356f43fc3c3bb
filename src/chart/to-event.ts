import type { Message, Update, User } from 'grammy/types'
import { CONTENT_KINDS, type IncomingEvent } from './events.ts'

const COMMAND = /^\s*\/(\w{1,64})(?:@(\w+))?(?:\s+|$)/

/** Channel posts and business messages are messages too. */
export const messageOf = (update: Update): Message | undefined =>
  update.message ?? update.channel_post ?? update.business_message

export interface EventSource {
  readonly update: Update
  readonly kind: string | undefined
  readonly from: User | undefined
  readonly album: readonly Message[] | undefined
  readonly botUsername: string
}

/** The event that an update becomes. A press stays `callback_query` until its button has been looked up. */
export function toEvent({ update, kind = 'unknown', from, album, botUsername }: EventSource): IncomingEvent {
  const message = messageOf(update)
  if (!message) {
    const member = update.my_chat_member
    if (member?.chat?.type === 'private' && member.new_chat_member?.status === 'kicked') {
      return { type: 'blocked', update, from }
    }
    return { type: kind, update, from, [kind]: update[kind as keyof Update] } as IncomingEvent
  }
  if (album) {
    const caption = album.find((item) => item.caption !== undefined)?.caption
    return { type: 'album', messages: album, caption, message, update, from }
  }
  const { text } = message
  if (typeof text === 'string') {
    const [head, name, addressee] = COMMAND.exec(text) ?? []
    if (head === undefined || name === undefined || startsAsCode(message)) {
      return { type: 'text', text, message, update, from }
    }
    if (addressee && addressee.toLowerCase() !== botUsername.toLowerCase()) {
      return { type: 'message', message, update, from }
    }
    const command = name.toLowerCase()
    return { type: `command.${command}`, command, args: text.slice(head.length).trimEnd(), message, update, from }
  }
  const content = CONTENT_KINDS.find((field) => message[field])
  if (!content) return { type: 'message', message, update, from }
  return {
    type: content,
    [content]: message[content],
    caption: message.caption,
    message,
    update,
    from,
  } as unknown as IncomingEvent
}

const startsAsCode = ({ entities }: Message): boolean =>
  entities?.some(({ type, offset }) => offset === 0 && (type === 'code' || type === 'pre')) ?? false
