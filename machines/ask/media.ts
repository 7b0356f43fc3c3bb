import type { Message } from 'grammy/types'
import type { Text } from 'statechat'
import { phrases } from '../core/phrases.ts'
import type { Kind } from './kind.ts'

// An animation also has `document`, so it comes first.
const TYPES = ['photo', 'animation', 'video', 'video_note', 'audio', 'voice', 'document', 'sticker'] as const

type MediaType = (typeof TYPES)[number]

/** A file that a user sent. `fileId` sends it again, or downloads it in a task. */
export interface SentFile<Type extends MediaType = MediaType> {
  readonly type: Type
  readonly fileId: string
  /** In bytes. */
  readonly size?: number
  readonly fileName?: string
  readonly mimeType?: string
  readonly width?: number
  readonly height?: number
  /** In seconds. */
  readonly duration?: number
  readonly caption?: string
}

interface TelegramFile extends Pick<SentFile, 'width' | 'height' | 'duration'> {
  readonly file_id: string
  readonly file_size?: number
  readonly file_name?: string
  readonly mime_type?: string
}

function fileIn(message: Message | undefined): SentFile | undefined {
  const type = TYPES.find((each) => message?.[each])
  // A photo comes in several sizes, the largest last.
  const file: TelegramFile | undefined = type && (type === 'photo' ? message?.photo?.at(-1) : message?.[type])
  if (!file) return undefined
  const { file_id: fileId, file_size: size, file_name: fileName, mime_type: mimeType, width, height, duration } = file
  const fields = { type, fileId, size, fileName, mimeType, width, height, duration, caption: message?.caption }
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as unknown as SentFile
}

const isFile = (answer: unknown): answer is SentFile => 'fileId' in Object(answer)

function fileKind(name: string, expected: Text, sends: 'photo' | 'document'): Kind {
  return {
    name,
    events: [sends],
    examples: [{ sends }],
    is: (answer) => isFile(answer) && answer.type === sends,
    expected: () => expected,
    read(event) {
      const value = 'message' in event ? fileIn(event.message) : undefined
      return value && { value }
    },
  }
}

export const PHOTO = fileKind('photo', phrases.sendPhoto, 'photo')
export const DOCUMENT = fileKind('document', phrases.sendDocument, 'document')
export const MEDIA: Kind = { ...fileKind('media', phrases.sendMedia, 'photo'), events: [], also: TYPES, is: isFile }

/** Telegram sends an album of one as a plain message. */
export const ALBUM: Kind = {
  name: 'album',
  events: ['album'],
  also: ['photo', 'video', 'audio', 'document'],
  examples: [{ sends: 'album' }, { sends: 'photo' }],
  is: (answer) => Array.isArray(answer) && answer.every(isFile),
  expected: () => phrases.sendAlbum,
  read(event) {
    const messages = event.type === 'album' ? (event.messages ?? []) : 'message' in event ? [event.message] : []
    const value = messages.map(fileIn).filter((file) => file !== undefined)
    return value.length > 0 ? { value } : undefined
  },
}
