import type { Message } from 'grammy/types'
import { Changes } from '../../kernel/changes.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD } from '../../kernel/names.ts'
import { inlinePayload, takesInlineId } from '../../message/inline.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'

/** What names a message that has no `message_id`. */
interface OtherId {
  readonly inline_message_id?: string
  readonly ephemeral_message_id?: number
  readonly receiver_user_id?: number
}

type Saved = readonly [name: string, messageId: number, otherId?: OtherId]

const MAX_NAMES = 100
const KEEP_MS = 30 * 86_400_000
const HAS_EPHEMERAL_FORM = /^(edit|delete)(Message(?:Text|Media|Caption|ReplyMarkup)?)$/

/** Each conversation has its own names, and a chat's handlers share theirs. */
const keyOf = (conversation = ''): string => RECORD.messageNames + conversation

const receiverOf = ([, , otherId]: Saved): number | undefined => otherId?.receiver_user_id

/** The message that the call's `target` names. Content for one member never goes into a message that others see. */
export async function savedMessageOf(
  box: Mailbox,
  conversation: string | undefined,
  { target, receiver, method }: OutgoingCall,
): Promise<Saved | undefined> {
  const named = (await box.read<Saved[]>(keyOf(conversation)))?.value.filter(([name]) => name === target) ?? []
  const exact = named.find((saved) => receiverOf(saved) === receiver)
  if (exact || /^editMessage(Text|Media|Caption)$/.test(method)) return exact
  return named.find((saved) => conversation !== undefined || receiverOf(saved) === undefined)
}

/** Undefined when Telegram has no such call for this kind of message. */
export function callOnSaved(call: OutgoingCall, [, messageId, otherId]: Saved): OutgoingCall | undefined {
  const { method, payload } = call
  if (!otherId) {
    const target = method === 'deleteBusinessMessages' ? { message_ids: [messageId] } : { message_id: messageId }
    return { ...call, payload: { ...payload, ...target } }
  }
  if (otherId.inline_message_id !== undefined)
    return takesInlineId(method) ? { ...call, payload: inlinePayload(payload, otherId.inline_message_id) } : undefined
  if (!HAS_EPHEMERAL_FORM.test(method)) return undefined
  return { ...call, method: method.replace(HAS_EPHEMERAL_FORM, '$1Ephemeral$2'), payload: { ...payload, ...otherId } }
}

function savedOf(name: string, { payload }: OutgoingCall, sent: Partial<Message> & OtherId): Saved | undefined {
  const { message_id: messageId, inline_message_id, ephemeral_message_id } = sent
  if (inline_message_id !== undefined) return [name, 0, { inline_message_id }]
  const { receiver_user_id } = Object(payload.ephemeral_message_parameters)
  if (ephemeral_message_id !== undefined) return [name, 0, { ephemeral_message_id, receiver_user_id }]
  return messageId ? [name, messageId] : undefined
}

/** Remembers the message that a call with `saveAs` has sent. */
export async function saveMessage(
  box: Mailbox,
  conversation: string | undefined,
  call: OutgoingCall,
  sent: object,
  now: number,
): Promise<Changes | undefined> {
  const saved = call.saveAs === undefined ? undefined : savedOf(call.saveAs, call, sent)
  if (!saved) return undefined
  const key = keyOf(conversation)
  const isOther = (other: Saved): boolean => other[0] !== saved[0] || receiverOf(other) !== receiverOf(saved)
  const others = (await box.read<Saved[]>(key))?.value.filter(isOther) ?? []
  return new Changes().put<Saved[]>(key, { value: [...others, saved].slice(-MAX_NAMES), due: now + KEEP_MS })
}

export const forgetMessageIds = (conversation: string): Changes => new Changes().remove(keyOf(conversation))
