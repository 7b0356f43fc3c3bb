import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'

/** The update kinds that become message events. */
export const MESSAGE_UPDATES: readonly string[] = ['message', 'channel_post', 'business_message']
export const EDIT_UPDATES: readonly string[] = ['edited_message', 'edited_channel_post', 'edited_business_message']
/** A reply keyboard's button, and a label that is typed, arrive as messages. */
export const BUTTON_UPDATES: readonly string[] = ['callback_query', ...MESSAGE_UPDATES]

export function kindOf(update: Update): string {
  for (const field in update) if (field !== 'update_id') return field
  return ''
}

export const callbackKey = (data: string): string => `data:${data}`

/** What exact routes are looked up by: `command.ping`, `button.buy` or `data:abc`. */
export const keyOf = (event: IncomingEvent): string =>
  event.type === 'callback_query' ? callbackKey(event.callback_query.data ?? '') : event.type
