import type { Message } from 'grammy/types'
import { money } from '../format.ts'

const CONTENT = ['photo', 'sticker', 'contact', 'location', 'dice', 'poll', 'invoice', 'paid_media'] as const
const FILES = ['animation', 'video', 'video_note', 'audio', 'voice', 'document'] as const

export const senderOf = ({ from, sender_chat }: Message): string => sender_chat?.title ?? from?.first_name ?? ''

const kindOf = (message: Message): string | undefined => [...CONTENT, ...FILES].find((kind) => message[kind])

export const snippetOf = (message: Message): string =>
  message.text ?? message.caption ?? kindOf(message)?.replace('_', ' ') ?? 'A message'

/** The words for a message that tells of something that happened. Undefined for one that somebody wrote. */
export function serviceTextOf(message: Message): string | undefined {
  if (message.text !== undefined || kindOf(message)) return undefined
  const who = senderOf(message)
  const { new_chat_members: joined, left_chat_member: left, pinned_message: pinned } = message
  if (joined) return `${joined.map(({ first_name }) => first_name).join(', ')} joined the group`
  if (left) return left.id === message.from?.id ? `${who} left the group` : `${who} removed ${left.first_name}`
  if (pinned) return `${who} pinned “${snippetOf(pinned as Message).slice(0, 40)}”`
  if (message.successful_payment) return `${who} paid ${money(message.successful_payment)}`
  if (message.refunded_payment) return `${money(message.refunded_payment)} refunded`
  const field = Object.keys(message).find((key) => !['message_id', 'date', 'chat', 'from', 'sender_chat'].includes(key))
  return `${who}: ${field?.replaceAll('_', ' ')}`
}
