import type { Message, MessageEntity } from 'grammy/types'
import { commandIn, messageOf } from '../../chart/to-event.ts'
import { kindOf, sentAt } from '../../chart/update.ts'
import type { UpdateEntry } from '../entries.ts'

/*
 * Telegram's apps cut a text of more than 4,096 characters into messages, trim each, and send them at once. Nothing marks
 * them as one. The desktop app cuts at the best break in the second half, and so makes the shortest parts.
 */

const MAX_TEXT = 4096
const SHORTEST_PART = 2000
/** So long, since dates have whole seconds: what is sent once this wait is over can then never pass for a part. */
export const PASTE_QUIET_MS = 2000

type LastPart = NonNullable<UpdateEntry['paste']>

/** The entry's text as a part, or the last one that was joined to it. */
export function lastPartOf(entry: UpdateEntry): LastPart {
  const { message_id: id, text = '' } = messageOf(entry.update) as Message
  return entry.paste ?? { parts: 1, id, length: text.length, sentAt: sentAt(entry) }
}

/** Whether the entry ends with a text so long that an app may have cut it there. */
export const mayGoOn = ({ update, paste }: Pick<UpdateEntry, 'update' | 'paste'>): boolean =>
  (paste?.length ?? messageOf(update)?.text?.length ?? 0) >= SHORTEST_PART

/** Whether the entry is the part after this long one. A command by itself never is, so `/cancel` always works. */
export function follows(entry: UpdateEntry, last: Pick<LastPart, 'id' | 'sentAt'>): boolean {
  const message = messageOf(entry.update)
  return (
    typeof message?.text === 'string' &&
    message.message_id > last.id &&
    sentAt(entry) - last.sentAt < PASTE_QUIET_MS &&
    commandIn(message.text, message.entities)?.args !== ''
  )
}

/** The white space at a cut is lost. Apps cut at a line break if there is one, and in a word only at the limit. */
function separatorAfter(text: string, partLength: number, next: string): string {
  const [character = ''] = next
  if (partLength + character.length > MAX_TEXT) return ''
  return text.includes('\n', text.length - partLength) ? '\n' : ' '
}

/** The paste so far with one more part, as one message. */
export function joinPaste(paste: UpdateEntry, next: UpdateEntry): UpdateEntry {
  const { update } = paste
  const first = messageOf(update) as Message
  const { text: before = '', entities: marked = [] } = first
  const { text = '', entities = [] } = messageOf(next.update) as Message
  const last = lastPartOf(paste)
  const start = before + separatorAfter(before, last.length, text)
  const all = [...marked]
  for (const entity of entities) {
    const cut = entity.offset === 0 ? all.findIndex((it) => wasCutFrom(it, entity, before.length)) : -1
    const offset = cut < 0 ? start.length + entity.offset : (all[cut] as MessageEntity).offset
    all[cut < 0 ? all.length : cut] = {
      ...entity,
      offset,
      length: start.length + entity.offset + entity.length - offset,
    }
  }
  const message = { ...first, text: start + text, ...(all.length > 0 && { entities: all }) }
  return {
    ...paste,
    update: { ...update, [kindOf(update) as string]: message },
    paste: { ...lastPartOf(next), parts: last.parts + 1 },
  }
}

// Links, mentions and the like are whole in themselves.
const SPANS = /^(bold|italic|underline|strikethrough|spoiler|code|pre|(expandable_)?blockquote)$/

/** Whether two entities on either side of a cut are the halves of one, such as a block of code. */
const wasCutFrom = (before: MessageEntity, after: MessageEntity, cutAt: number): boolean =>
  before.offset + before.length === cutAt &&
  before.type === after.type &&
  SPANS.test(after.type) &&
  Reflect.get(before, 'language') === Reflect.get(after, 'language')
