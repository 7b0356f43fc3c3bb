import type { Message, MessageEntity } from 'grammy/types'
import { isService } from '../state/messages.ts'
import { MEDIA_KINDS } from '../state/observed.ts'
import { DETECTED_TYPES } from '../text/detect.ts'

const SNIPPET_LENGTH = 30
const ENVELOPE = ['message_id', 'date', 'chat', 'from', 'sender_chat', 'message_thread_id', 'is_topic_message']

export function speakerOf({ sender_business_bot, sender_chat, from, chat }: Message): string {
  if (sender_business_bot) return sender_business_bot.first_name
  return sender_chat?.title ?? from?.first_name ?? chat.title ?? 'Somebody'
}

/** A message's attachment in brackets, then its text. */
export function describeContent(message: Message, formatting = false): string {
  const text = message.text ?? message.caption ?? ''
  const entities = formatting ? (message.entities ?? message.caption_entities ?? []) : []
  const attachment = describeAttachment(message)
  return [attachment && `(${attachment})`, tagged(text, entities)].filter(Boolean).join(' ')
}

/** Enough of a message to recognise it by. */
export function snippetOf(message: Message): string {
  const [first = '', ...more] = (isService(message) ? describeService(message) : describeContent(message)).split('\n')
  const letters = [...first]
  const isCut = letters.length > SNIPPET_LENGTH || more.length > 0
  return `"${letters.slice(0, SNIPPET_LENGTH).join('').trimEnd()}${isCut ? '…' : ''}"`
}

function describeAttachment(message: Message): string | undefined {
  const { venue, location, contact, dice, poll, invoice, document, sticker, paid_media } = message
  if (venue) return `venue ${venue.title}, ${venue.address}`
  if (location) return `location ${location.latitude}, ${location.longitude}`
  if (contact) return `contact ${contact.first_name}, ${contact.phone_number}`
  if (dice) return `dice ${dice.emoji}`
  if (poll) return `poll ${poll.question} ${poll.options.map(({ text }) => text).join(' / ')}`
  if (invoice) return `invoice ${invoice.title}, ${money(invoice)}`
  if (paid_media) return `paid media, ${paid_media.star_count} XTR`
  const kind = MEDIA_KINDS.find((it) => message[it])
  const detail = kind === 'document' ? document?.file_name : sticker?.emoji
  return kind && [kind.replace('_', ' '), detail].filter(Boolean).join(' ')
}

/** Amounts are in a currency's smallest unit. */
function money({ currency, total_amount }: { currency: string; total_amount: number }): string {
  const isCurrency = currency !== 'XTR' && /^[A-Z]{3}$/.test(currency)
  const format = isCurrency ? new Intl.NumberFormat('en', { style: 'currency', currency }) : undefined
  const digits = format?.resolvedOptions().maximumFractionDigits ?? 0
  return `${(total_amount / 10 ** digits).toFixed(digits)} ${currency}`
}

export function describeService(message: Message): string {
  const who = speakerOf(message)
  const { new_chat_members: joined, left_chat_member: left, from } = message
  if (joined) {
    const names = joined.map(({ first_name }) => first_name).join(', ')
    return joined[0]?.id === from?.id ? `${who} joins` : `${who} adds ${names}`
  }
  if (left) return left.id === from?.id ? `${who} leaves` : `${who} removes ${left.first_name}`
  if (message.pinned_message) return `${who} pins ${snippetOf(message.pinned_message)}`
  if (message.successful_payment) return `${who} has paid ${money(message.successful_payment)}`
  if (message.refunded_payment) return `${who} refunds ${money(message.refunded_payment)}`
  if (message.forum_topic_created) return `${who} creates the topic`
  if (message.forum_topic_closed) return `${who} closes the topic`
  if (message.forum_topic_reopened) return `${who} reopens the topic`
  if (message.migrate_to_chat_id) return `${who} upgrades the group`
  if (message.migrate_from_chat_id) return 'The group is now a supergroup'
  const field = Object.keys(message).find((key) => !ENVELOPE.includes(key)) ?? 'nothing'
  return `${who}: (${field.replaceAll('_', ' ')})`
}

function tagged(text: string, entities: readonly MessageEntity[]): string {
  const styled = entities.filter(({ type }) => !DETECTED_TYPES.some((detected) => detected === type))
  if (styled.length === 0) return text
  const opening = (it: MessageEntity): string => `<${it.type}${it.type === 'text_link' ? ` ${it.url}` : ''}>`
  let result = ''
  for (let index = 0; index <= text.length; index++) {
    for (const it of styled.toReversed()) if (it.offset + it.length === index) result += `</${it.type}>`
    for (const it of styled) if (it.offset === index) result += opening(it)
    result += text.charAt(index)
  }
  return result
}
