import type { Message } from 'grammy/types'

/** In order of precedence: an animation also has `document`, and a live photo `photo`. */
export const MEDIA_KINDS = [
  'live_photo',
  'photo',
  'animation',
  'audio',
  'document',
  'sticker',
  'video',
  'video_note',
  'voice',
] as const

export type MediaKind = (typeof MEDIA_KINDS)[number]

export const mediaKindOf = (message: Message): MediaKind | undefined => MEDIA_KINDS.find((kind) => message[kind])

export function fileIdOf(message: Message): string | undefined {
  const kind = mediaKindOf(message)
  if (kind === undefined) return undefined
  return (kind === 'photo' ? message.photo?.at(-1) : message[kind])?.file_id
}
