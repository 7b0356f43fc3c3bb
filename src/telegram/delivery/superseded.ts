import type { CallItem, OutboxItem } from '../../engine/entries.ts'
import { unsealOrSkip } from '../../kernel/format.ts'

/** Edits that Telegram takes as fast as they come are all shown. */
const STALE_MS = 1000
const REPLACES_CONTENT = /^(editMessage(Text|Caption|Media|ReplyMarkup|LiveLocation)|send\w*Draft)$/

const isDraft = ({ call }: CallItem): boolean => call.method.endsWith('Draft')

function targetOf(item: CallItem): string {
  const { payload, target, receiver } = item.call
  const name = target === undefined ? undefined : [item.origin?.conversation, target, receiver]
  const message = isDraft(item) ? ['draft', payload.message_thread_id] : [payload.message_id, payload.inline_message_id]
  return JSON.stringify([payload.chat_id, name, message])
}

/** Whether the head of the outbox is a stale edit or draft, of which a later one would leave nothing. */
export function isSuperseded(item: CallItem, outbox: readonly string[], now: number): boolean {
  const { call, at = now } = item
  if (now - at < STALE_MS || !REPLACES_CONTENT.test(call.method)) return false
  // Someone waits to hear of it.
  if (call.notify !== undefined || item.awaitedBy) return false
  const target = targetOf(item)
  for (const text of outbox.slice(1)) {
    const later = unsealOrSkip<OutboxItem>(text)
    if (!later || 'forget' in later || later.awaitedBy || later.after) return false
    const { method, otherwise, saveAs } = later.call
    if (REPLACES_CONTENT.test(method) && targetOf(later) === target) {
      const covers = method === call.method || call.method === 'editMessageReplyMarkup'
      return covers && (!call.otherwise || otherwise !== undefined)
    }
    // What lies between must not read the message, take its name, or overtake one that this call may have to send.
    const sends = otherwise !== undefined || method.startsWith('send')
    const takesName = saveAs !== undefined && saveAs === call.target
    if (/^(copy|forward)/.test(method) || takesName || (call.otherwise && (sends || later.call.target === call.target)))
      return false
  }
  return false
}
