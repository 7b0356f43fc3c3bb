import type { MessageEntity } from 'grammy/types'
import { parseHtml } from '../../../../message/text/html.ts'
import { badRequest } from '../refusal.ts'
import type { Content } from '../state/records.ts'
import type { World } from '../state/world.ts'
import type { Params } from '../wire/params.ts'
import { withDetected } from './detect.ts'
import { readEntities } from './entities.ts'
import { parseMarkdown } from './markdown.ts'
import { parseMarkdownV2 } from './markdown-v2.ts'
import { byPosition, type Formatted, isLongerThan } from './spans.ts'

export const MAX_TEXT = 4096
export const MAX_CAPTION = 1024
const MAX_RAW_BYTES = 32_768
const LONE_SURROGATE = /\p{Surrogate}/u
const VISIBLE = /[^\s\u200B-\u200F\u202E\u2800\u3164]/

const PARSERS = new Map([
  ['html', parseHtml],
  ['markdown', parseMarkdown],
  ['markdownv2', parseMarkdownV2],
])

/** The names of the three parameters that make one formatted text. */
type Fields = readonly [text: string, parseMode: string, entities: string]

/** Parses, checks and tidies a text. Its length is the caller's to check, as that error comes later. */
export function readFormatted(world: World, params: Params, [field, modeField, entitiesField]: Fields): Formatted {
  const source = params.text(field) ?? ''
  if (source.length * 3 > MAX_RAW_BYTES && Buffer.byteLength(source) > MAX_RAW_BYTES) {
    throw badRequest('text is too long')
  }
  const mode = params.text(modeField)?.toLowerCase() || 'none'
  const parse = PARSERS.get(mode)
  if (!parse && mode !== 'none' && source) throw badRequest('unsupported parse_mode')
  const parsed = parse?.(source) ?? {
    text: source,
    entities: readEntities(source, params.objects(entitiesField, 'MessageEntity') ?? []),
  }
  if (LONE_SURROGATE.test(parsed.text)) throw badRequest('strings must be encoded in UTF-8')
  const { text, entities } = trimmed(withoutReturns(parsed))
  const kept = entities.sort(byPosition).slice(0, world.settings.entitiesPerMessage)
  return {
    text,
    entities: withDetected(
      text,
      kept.map((entity) => withKnownUser(world, entity)),
    ),
  }
}

function withKnownUser(world: World, entity: MessageEntity): MessageEntity {
  if (entity.type !== 'text_mention') return entity
  return { ...entity, user: world.state.users.get(entity.user.id) ?? entity.user }
}

function moved(entities: MessageEntity[], move: (index: number) => number): MessageEntity[] {
  return entities
    .map((it) => ({ ...it, offset: move(it.offset), length: move(it.offset + it.length) - move(it.offset) }))
    .filter(({ length }) => length > 0)
}

function withoutReturns({ text, entities }: Formatted): Formatted {
  if (!text.includes('\r')) return { text, entities }
  const strip = (part: string): string => part.replaceAll('\r', '')
  return { text: strip(text), entities: moved(entities, (index) => strip(text.slice(0, index)).length) }
}

function trimmed({ text, entities }: Formatted): Formatted {
  const isBlank = (index: number): boolean => text[index] === ' ' || text[index] === '\n' || text[index] === '\t'
  let start = 0
  let end = text.length
  while (start < end && isBlank(start)) start++
  while (end > start && isBlank(end - 1)) end--
  if (end - start === text.length) return { text, entities }
  const move = (index: number): number => Math.min(Math.max(index, start), end) - start
  return { text: text.slice(start, end), entities: moved(entities, move) }
}

export function readText(world: World, params: Params, field = 'text'): Content {
  if (!params.text(field)) throw badRequest('message text is empty')
  const content = asText(readFormatted(world, params, [field, 'parse_mode', 'entities']))
  const preview = params.object('link_preview_options')
  return preview ? { ...content, link_preview_options: preview.values } : content
}

export function readCaption(world: World, params: Params): Content {
  const caption = asCaption(readFormatted(world, params, ['caption', 'parse_mode', 'caption_entities']))
  return caption.caption && params.flag('show_caption_above_media')
    ? { ...caption, show_caption_above_media: true }
    : caption
}

export function asText({ text, entities }: Formatted): Content {
  return entities.length > 0 ? { text, entities } : { text }
}

export function asCaption({ text, entities }: Formatted): Content {
  if (!text) return {}
  return entities.length > 0 ? { caption: text, caption_entities: entities } : { caption: text }
}

export function checkLength(
  { text, caption }: Content,
  longText = 'message is too long',
  longCaption = 'message caption is too long',
): void {
  if (text !== undefined && !VISIBLE.test(text)) throw badRequest('text must be non-empty')
  if (text !== undefined && isLongerThan(text, MAX_TEXT)) throw badRequest(longText)
  if (caption !== undefined && isLongerThan(caption, MAX_CAPTION)) throw badRequest(longCaption)
}
