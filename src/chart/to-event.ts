import type { Message, MessageEntity, Update, User } from 'grammy/types'
import { CONTENT_KINDS, type IncomingEvent } from './events.ts'

const COMMAND = /^\s*\/(\w{1,64})(?:@(\w+))?(?=\s|$)/

/** Channel posts and business messages are messages too. */
export const messageOf = (update: Update): Message | undefined =>
  update.message ?? update.channel_post ?? update.business_message

export interface EventSource {
  readonly update: Update
  readonly kind: string | undefined
  readonly from: User | undefined
  readonly album: readonly Message[] | undefined
  readonly botUsername: string
  readonly commandsInCaptions?: boolean
}

/** The event that an update becomes. A press stays `callback_query` until its button has been looked up. */
export function toEvent(source: EventSource): IncomingEvent {
  const { update, kind = 'unknown', from, album } = source
  const message = messageOf(update)
  if (!message) {
    const member = update.my_chat_member
    if (member?.chat?.type === 'private' && member.new_chat_member?.status === 'kicked') {
      return { type: 'blocked', update, from }
    }
    return { type: kind, update, from, [kind]: update[kind as keyof Update] } as IncomingEvent
  }
  const { text } = message
  if (source.commandsInCaptions && text === undefined) {
    for (const { caption, caption_entities: entities } of album ?? [message]) {
      const command = caption && commandIn(caption, entities)
      if (command) return { ...commandEvent(command, message, source), ...(album && { messages: album }) }
    }
  }
  if (album) {
    const caption = album.find((item) => item.caption !== undefined)?.caption
    return { type: 'album', messages: album, caption, message, update, from }
  }
  if (typeof text === 'string') {
    const command = commandIn(text, message.entities)
    return command ? commandEvent(command, message, source) : { type: 'text', text, message, update, from }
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

interface Command {
  readonly name: string
  readonly addressee: string | undefined
  readonly args: string
}

/** The command that a text starts with. Its entity tells where it ends; in a fixture that has none, white space does. */
export function commandIn(text: string, entities: readonly MessageEntity[] | undefined): Command | undefined {
  let marked = text
  if (entities?.length) {
    const entity = entities.find(({ type }) => type === 'bot_command')
    if (!entity || text.slice(0, entity.offset).trim() !== '') return undefined
    marked = text.slice(0, entity.offset + entity.length)
  }
  const [head, name, addressee] = COMMAND.exec(marked) ?? []
  if (head === undefined || name === undefined) return undefined
  return { name: name.toLowerCase(), addressee, args: text.slice(head.length).trim() }
}

function commandEvent({ name, addressee, args }: Command, message: Message, source: EventSource): IncomingEvent {
  const { update, from, botUsername } = source
  return addressee && addressee.toLowerCase() !== botUsername.toLowerCase()
    ? { type: 'message', message, update, from }
    : { type: `command.${name}`, command: name, args, message, update, from }
}
