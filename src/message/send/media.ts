import { checkOptions } from '../../checks.ts'
import { checkCount } from '../checks.ts'
import { bareFile, checkedFile, type FileSource } from '../files.ts'
import type { Reply } from '../replies.ts'
import type { TextScene } from '../resolve.ts'
import type { Text } from '../text/text.ts'
import { captionFields } from './body.ts'
import { messageCall, messageDraft } from './message.ts'
import { type ExtraOption, type MarkupOption, MESSAGE_OPTIONS, type MessageOptions, replyOf } from './options.ts'

export const MEDIA_METHODS = {
  photo: 'sendPhoto',
  video: 'sendVideo',
  animation: 'sendAnimation',
  audio: 'sendAudio',
  document: 'sendDocument',
  voice: 'sendVoice',
  video_note: 'sendVideoNote',
  sticker: 'sendSticker',
} as const

type Kind = keyof typeof MEDIA_METHODS

export interface CaptionOptions extends MarkupOption {
  /** Up to 1024 characters. */
  readonly caption?: Text
}

export interface SpoilerOption {
  /** Blur it until it is tapped. For photos, videos and animations. */
  readonly spoiler?: boolean
}

type MediaOptions<K extends Kind> = MessageOptions &
  ExtraOption<(typeof MEDIA_METHODS)[K]> &
  (K extends 'video_note' | 'sticker' ? unknown : CaptionOptions) &
  (K extends 'photo' | 'video' | 'animation' ? SpoilerOption : unknown)

/** A file with its caption, for an album or an edit. */
export interface MediaItem<K extends Kind> extends CaptionOptions, SpoilerOption {
  readonly type: K
  readonly file: FileSource<K>
}

/** An answer to `ask.media`, or a file of one to `ask.album`. */
interface ReceivedItem {
  readonly type: Kind
  readonly fileId: string
  readonly file?: never
  readonly caption?: string
}

type Album =
  | readonly MediaItem<'photo' | 'video'>[]
  | readonly MediaItem<'audio'>[]
  | readonly MediaItem<'document'>[]
  | readonly ReceivedItem[]

const asMediaItem = (item: Album[number]): MediaItem<Kind> =>
  Object(item).fileId === undefined
    ? (item as MediaItem<Kind>)
    : { type: item.type, file: item as ReceivedItem, caption: item.caption }

interface AlbumOptions extends Omit<MessageOptions, 'keyboard'>, ExtraOption<'sendMediaGroup'> {}

const ALBUM_OPTIONS = MESSAGE_OPTIONS.filter((option) => option !== 'keyboard')

export const captionsOf = (items: readonly CaptionOptions[]): Text[] => items.flatMap(({ caption }) => caption ?? [])

export const lookFields = (item: CaptionOptions & SpoilerOption, scene: TextScene): object => ({
  ...captionFields(item.caption, item.parseMode, scene),
  has_spoiler: item.spoiler || undefined,
})

export function checkItem(owner: string, item: MediaItem<Kind>, kinds: readonly Kind[]): void {
  checkOptions(`An item of ${owner}`, item, ['type', 'file', 'caption', 'parseMode', 'spoiler'])
  if (!kinds.includes(item.type)) throw new TypeError(`${owner} takes no "${item.type}". Use: ${kinds.join(', ')}.`)
  checkedFile(owner, item.file)
}

export const inputMedia = (item: MediaItem<Kind>, scene: TextScene): object => ({
  type: item.type,
  media: bareFile(item.file),
  ...lookFields(item, scene),
})

export function media<K extends Kind>(kind: K): (file: FileSource<K>, options?: MediaOptions<K>) => Reply {
  const owner = `send.${kind === 'video_note' ? 'videoNote' : kind}`
  const valid = [
    ...(kind === 'video_note' || kind === 'sticker' ? [] : ['caption', 'parseMode']),
    ...(kind === 'photo' || kind === 'video' || kind === 'animation' ? ['spoiler'] : []),
    ...MESSAGE_OPTIONS,
  ]
  return (file, given) => {
    const options: MessageOptions & CaptionOptions & SpoilerOption = given ?? {}
    checkedFile(owner, file)
    const draft = messageDraft(MEDIA_METHODS[kind], captionsOf([options]), options, ({ scene }) => ({
      [kind]: bareFile(file),
      ...lookFields(options, scene),
    }))
    return replyOf(owner, options, valid, draft)
  }
}

/** An answer to `ask.media`, by the method that its type calls for. */
export function anyMedia(file: ReceivedItem, options?: MessageOptions & CaptionOptions): Reply {
  const { type } = Object(file) as ReceivedItem
  if (Object.hasOwn(MEDIA_METHODS, type)) return media(type)(file, options)
  throw new TypeError(
    `send.media takes { type, fileId }, with one of the types ${Object.keys(MEDIA_METHODS).join(', ')}.`,
  )
}

/** Up to 10 photos and videos, or documents, or audio files, as one group. Takes an answer to `ask.album` as it is. */
export function album(given: Album, options: AlbumOptions = {}): Reply {
  const items = [...given].map(asMediaItem)
  checkCount('The album', items.length, 1, 10, 'items')
  for (const item of items) checkItem('send.album', item, ['photo', 'video', 'audio', 'document'])
  if (new Set(items.map(({ type }) => (type === 'video' ? 'photo' : type))).size > 1) {
    throw new TypeError('An album mixes only photos and videos. Send documents and audio files in albums of their own.')
  }
  return replyOf('send.album', options, ALBUM_OPTIONS, {
    texts: captionsOf(items),
    calls(setting) {
      const [first] = items
      // Telegram has no group of one.
      if (first && items.length === 1) {
        const content = { [first.type]: bareFile(first.file), ...lookFields(first, setting.scene) }
        return [messageCall(MEDIA_METHODS[first.type], content, options, setting, undefined)]
      }
      const content = { media: items.map((item) => inputMedia(item, setting.scene)) }
      return [messageCall('sendMediaGroup', content, options, setting, undefined)]
    },
  })
}
