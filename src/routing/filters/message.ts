import type { Message, MessageEntity } from 'grammy/types'
import { checkChoice, checkName, checkSome, listOf, type OneOrMore, show } from '../../checks.ts'
import { isText, plainText, type Text } from '../../message/index.ts'
import { findHost, type HandlerContext } from '../context.ts'
import { MEDIA_KINDS, type MediaKind, mediaKindOf } from '../media.ts'
import { type Filter, filterOf } from './filter.ts'
import { fold } from './fold.ts'
import { MESSAGE_UPDATES } from './keys.ts'
import { leaf } from './node.ts'
import type { WithMessage } from './text.ts'

type FoundEntity = MessageEntity & { readonly text: string }

/** The new message of an event, or all those of an album. */
function messagesOf({ event }: HandlerContext): readonly Message[] {
  if ('messages' in event && event.messages) return event.messages
  return 'message' in event && event.message ? [event.message] : []
}

const entitiesOf = (ctx: HandlerContext): FoundEntity[] =>
  messagesOf(ctx).flatMap(({ text, caption, entities, caption_entities }) =>
    (entities ?? caption_entities ?? []).map((entity) => ({
      ...entity,
      text: (text ?? caption ?? '').slice(entity.offset, entity.offset + entity.length),
    })),
  )

/** A file of one of these kinds, or of any, also within an album. */
export function media(given: OneOrMore<MediaKind> = MEDIA_KINDS): Filter<object, WithMessage> {
  const kinds: readonly string[] = listOf(given)
  checkSome('is.media', kinds)
  for (const kind of kinds) checkChoice('The media kind', kind, MEDIA_KINDS)
  const isWanted = (message: Message): boolean =>
    kinds.includes(mediaKindOf(message) ?? '') || (kinds.includes('photo') && message.photo !== undefined)
  const description = given === MEDIA_KINDS ? 'any media' : `media is ${kinds.join(' | ')}`
  const example = { event: kinds.find((kind) => kind !== 'live_photo') ?? 'photo' }
  return filterOf(
    leaf({ description, kinds: MESSAGE_UPDATES, example }, (ctx) =>
      messagesOf(ctx).some(isWanted) ? true : 'there is no such file',
    ),
  )
}

/** An entity of one of these types, in the text or the caption. Gives them as `found`, each with its text. */
export function entity<const Type extends MessageEntity['type']>(
  given: OneOrMore<Type>,
): Filter<{ readonly found: readonly (FoundEntity & { readonly type: Type })[] }, WithMessage> {
  const types: readonly string[] = listOf(given)
  checkSome('is.entity', types)
  for (const type of types) checkName('An entity type', type)
  return filterOf(
    leaf({ description: `has the entity ${types.join(' | ')}`, kinds: MESSAGE_UPDATES }, (ctx) => {
      const found = entitiesOf(ctx).filter(({ type }) => types.includes(type))
      return found.length > 0 ? { found } : 'there is no such entity'
    }),
  )
}

/** Mentions this bot. */
export const mentioningBot = (): Filter<object, WithMessage> =>
  filterOf(
    leaf({ description: 'mentions the bot', kinds: MESSAGE_UPDATES }, (ctx) => {
      const me = findHost(ctx)?.turn.me
      const isMe = (entity: FoundEntity): boolean =>
        entity.type === 'text_mention'
          ? entity.user.id === me?.id
          : entity.type === 'mention' && entity.text.slice(1).toLowerCase() === me?.username.toLowerCase()
      return entitiesOf(ctx).some(isMe) || 'the bot is not mentioned'
    }),
  )

type ReplyFilter = Filter<{ readonly repliedTo: Message }, WithMessage>

function replyFilter(description: string, test: (to: Message, ctx: HandlerContext) => true | string): ReplyFilter {
  return filterOf(
    leaf({ description, kinds: MESSAGE_UPDATES }, (ctx) => {
      const repliedTo = messagesOf(ctx)[0]?.reply_to_message
      // Every message in a forum topic "replies" to the notice that opened the topic.
      if (!repliedTo || repliedTo.forum_topic_created) return 'it is no reply'
      const answer = test(repliedTo, ctx)
      return answer === true ? { repliedTo } : answer
    }),
  )
}

/** Replies to a message. Gives it as `repliedTo`. */
export const reply = (): ReplyFilter => replyFilter('is a reply', () => true)

/** Replies to a message of this bot. Gives it as `repliedTo`. */
export const replyToBot = (): ReplyFilter =>
  replyFilter(
    'replies to the bot',
    ({ from }, ctx) => (from && from.id === findHost(ctx)?.turn.me.id) || 'it replies to someone else',
  )

/** The label of a reply keyboard's button, in the turn's language, pressed or typed in any letter case. */
export function label(text: Text): Filter<object, WithMessage> {
  if (typeof text === 'string' || !isText(text)) checkName('The label', text)
  const folded = (words: string): string => fold(words, { ignoreCase: true })
  const facts = {
    description: `label ${typeof text === 'string' ? show(text) : 'key' in text ? text.key : JSON.stringify(text)}`,
    identity: `label ${JSON.stringify(text, (_, value) => (typeof value === 'bigint' ? String(value) : value))}`,
    kinds: MESSAGE_UPDATES,
    example: typeof text === 'string' ? { text } : undefined,
  }
  return filterOf(
    leaf(facts, (ctx) => {
      if (ctx.event.type !== 'text') return 'there is no text'
      // Outside a bot there are no translations, and a key stands for itself.
      const turn = findHost(ctx)?.turn
      const shown = plainText(text, (key, args) => (turn ? turn.translate(key, args) : key))
      return folded(ctx.event.text) === folded(shown) || 'the text is different'
    }),
  )
}
