import type { MessageEntity } from 'grammy/types'
import { byPosition } from './spans.ts'

const WORTH_A_LOOK = /[/@#$]\S|\w\.[a-z]/i
// Telegram knows every top-level domain. These are the common ones; any other needs its scheme.
const DOMAINS = 'com|org|net|edu|gov|info|biz|io|dev|app|ai|me|co|us|uk|de|fr|es|it|nl|pl|ru|ua|in|br|jp|cn|eu|tv|xyz'
const WORD = String.raw`\p{L}\p{N}_`
const PATH = String.raw`[^\s<>"«»]*[^\s<>"«».,:;!?'()]`

/** Each named group is an entity's type. Where two could start at one place, the earlier wins. */
const DETECTOR = new RegExp(
  [
    String.raw`(?<email>(?<![${WORD}.+-])[\w.+-]{1,64}@(?:[a-z\d-]{1,63}\.){1,6}[a-z]{2,24}(?![${WORD}]))`,
    String.raw`(?<url>(?<![${WORD}@.-])(?:(?:https?|tg):\/\/${PATH}|(?:[a-z\d-]{1,63}\.){1,6}(?:${DOMAINS})(?![${WORD}])(?::\d+)?(?:\/(?:${PATH})?)?))`,
    String.raw`(?<bot_command>(?<![${WORD}/<>])\/\w{1,64}(?:@\w{3,32})?(?![${WORD}/<>]))`,
    String.raw`(?<mention>(?<![${WORD}])@\w{3,32}(?![${WORD}]))`,
    String.raw`(?<hashtag>(?<![${WORD}#])#(?=[\p{N}_]*\p{L})[${WORD}]{1,256})`,
    String.raw`(?<cashtag>(?<![${WORD}$])\$[a-z]{1,8}(?![${WORD}]))`,
  ].join('|'),
  'giu',
)

export const DETECTED_TYPES = ['email', 'url', 'bot_command', 'mention', 'hashtag', 'cashtag'] as const
const OPAQUE_TYPES = ['code', 'pre', 'text_link', 'text_mention', 'custom_emoji', 'date_time', ...DETECTED_TYPES]

/** Adds the entities that Telegram finds in a text by itself, and sorts them all. */
export function withDetected(text: string, entities: readonly MessageEntity[]): MessageEntity[] {
  const all = [...entities]
  if (WORTH_A_LOOK.test(text)) {
    const opaque = entities.filter(({ type }) => OPAQUE_TYPES.includes(type))
    for (const { 0: found, index: offset, groups } of text.matchAll(DETECTOR)) {
      const type = DETECTED_TYPES.find((name) => groups?.[name] !== undefined)
      const isCovered = opaque.some((it) => it.offset < offset + found.length && offset < it.offset + it.length)
      if (!type || isCovered || (type === 'cashtag' && found !== found.toUpperCase())) continue
      all.push({ type, offset, length: found.length })
    }
  }
  return all.sort(byPosition)
}
