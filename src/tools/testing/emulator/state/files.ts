import { extname } from 'node:path'
import type { MediaKind } from './observed.ts'
import type { Content, FileRecord } from './records.ts'
import type { World } from './world.ts'

const EXTENSIONS: Record<MediaKind, string> = {
  photo: '.jpg',
  video: '.mp4',
  animation: '.mp4',
  audio: '.mp3',
  document: '',
  sticker: '.webp',
  voice: '.oga',
  video_note: '.mp4',
}

const MIME_TYPES = new Map([
  ['.csv', 'text/csv'],
  ['.gif', 'image/gif'],
  ['.jpeg', 'image/jpeg'],
  ['.jpg', 'image/jpeg'],
  ['.json', 'application/json'],
  ['.mp3', 'audio/mpeg'],
  ['.mp4', 'video/mp4'],
  ['.oga', 'audio/ogg'],
  ['.ogg', 'audio/ogg'],
  ['.pdf', 'application/pdf'],
  ['.png', 'image/png'],
  ['.txt', 'text/plain'],
  ['.zip', 'application/zip'],
])

// One grey pixel as a GIF, so that a page can show a picture that was given no content.
const PLACEHOLDER_PICTURE = Buffer.from('47494638396101000100800000b0b8c0ffffff2c00000000010001000002024401003b', 'hex')

export interface NewFile {
  readonly id?: string | undefined
  readonly bytes?: Uint8Array | undefined
  readonly name?: string | undefined
  readonly size?: number | undefined
}

export function addFile(world: World, kind: MediaKind, given: NewFile): FileRecord {
  const bytes = given.bytes ?? (kind === 'photo' || kind === 'sticker' ? PLACEHOLDER_PICTURE : Buffer.from(kind))
  const id = given.id ?? `AgAC${kind}${++world.state.serial}`
  const file: FileRecord = { id, kind, bytes, size: given.size ?? bytes.length, name: given.name }
  world.state.files.set(id, file)
  return file
}

function extensionOf(file: FileRecord): string {
  const own = extname(file.name ?? '').toLowerCase()
  return file.kind !== 'photo' && /^\.\w+$/.test(own) ? own : EXTENSIONS[file.kind]
}

export function pathOf(file: FileRecord): string {
  return `${file.kind}s/${Buffer.from(file.id).toString('base64url')}${extensionOf(file)}`
}

export function fileAt(world: World, path: string): FileRecord | undefined {
  const file = world.state.files.get(Buffer.from(/\/([\w-]+)/.exec(path)?.[1] ?? '', 'base64url').toString())
  return file && pathOf(file) === path && world.clock.now() <= (file.linkExpiresAt ?? -1) ? file : undefined
}

export function identify(file: FileRecord): { file_id: string; file_unique_id: string; file_size: number } {
  return { file_id: file.id, file_unique_id: `u${file.id}`, file_size: file.size }
}

export interface MediaDetails {
  readonly width?: number | undefined
  readonly height?: number | undefined
  readonly duration?: number | undefined
  readonly mimeType?: string | undefined
  readonly emoji?: string | undefined
  readonly title?: string | undefined
  readonly performer?: string | undefined
}

/** The message fields that show a file as the given kind. */
export function mediaContent(kind: MediaKind, file: FileRecord, details: MediaDetails = {}): Content {
  const { width = 800, height = 600, duration = 1, emoji, title, performer } = details
  const ids = identify(file)
  const mime_type = details.mimeType ?? MIME_TYPES.get(extensionOf(file)) ?? 'application/octet-stream'
  const named = { ...ids, mime_type, ...(file.name && { file_name: file.name }) }
  switch (kind) {
    case 'photo': {
      const thumbnail = { ...ids, width: Math.ceil(width / 10), height: Math.ceil(height / 10) }
      return { photo: [thumbnail, { ...ids, width, height }] }
    }
    case 'video':
      return { video: { ...named, width, height, duration } }
    case 'animation':
      return { animation: { ...named, width, height, duration }, document: named }
    case 'audio':
      return { audio: { ...named, duration, ...(title && { title }), ...(performer && { performer }) } }
    case 'document':
      return { document: named }
    case 'voice':
      return { voice: { ...ids, mime_type, duration } }
    case 'video_note':
      return { video_note: { ...ids, length: 240, duration } }
    case 'sticker': {
      const shape = { type: 'regular', width: 512, height: 512, is_animated: false, is_video: false } as const
      return { sticker: { ...ids, ...shape, ...(emoji && { emoji }) } }
    }
  }
}

export function takesCaption(content: Content): boolean {
  const { photo, video, audio, document, voice, paid_media } = content
  return (photo ?? video ?? audio ?? document ?? voice ?? paid_media) !== undefined
}
