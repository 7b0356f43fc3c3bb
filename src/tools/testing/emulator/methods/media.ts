import type { PaidMedia } from 'grammy/types'
import { badRequest, Refusal, tooLarge } from '../refusal.ts'
import { addFile, identify, mediaContent, pathOf, takesCaption } from '../state/files.ts'
import type { MediaKind } from '../state/observed.ts'
import type { Content, FileRecord } from '../state/records.ts'
import { nextStringId, type World } from '../state/world.ts'
import { checkLength, readCaption } from '../text/formatted.ts'
import { MAX_UPLOAD_BYTES } from '../wire/body.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { checkUploadRate } from './flood.ts'
import { send, sendAll } from './sending.ts'

const MAX_PHOTO_BYTES = 10 * 2 ** 20
const MAX_DOWNLOAD_BYTES = 20 * 2 ** 20
const INPUT_KINDS = ['photo', 'video', 'animation', 'audio', 'document'] as const

/** An upload, a known file's id, or a URL, which is never fetched. */
function readFile(world: World, params: Params, field: string, kind: MediaKind): FileRecord {
  const upload = params.upload(field)
  if (upload) {
    const size = upload.bytes.length
    if (size === 0) throw badRequest('file must be non-empty')
    if (size > MAX_UPLOAD_BYTES) throw tooLarge()
    if (kind === 'photo' && size > MAX_PHOTO_BYTES) {
      throw badRequest(
        `file of size ${size} bytes is too big for a photo; the maximum size is ${MAX_PHOTO_BYTES} bytes`,
      )
    }
    checkUploadRate(world, size)
    return addFile(world, kind, upload)
  }
  const given = params.text(field)
  if (!given || given.startsWith('attach://')) throw badRequest(`there is no ${kind.replace('_', ' ')} in the request`)
  if (/^https?:\/\//i.test(given) && URL.canParse(given)) {
    return addFile(world, kind, { name: new URL(given).pathname.split('/').at(-1) })
  }
  const file = world.state.files.get(given)
  if (!file) throw badRequest('wrong file identifier/HTTP URL specified')
  if ((file.kind === 'photo') !== (kind === 'photo')) throw badRequest('type of file mismatch')
  return file
}

function readMedia(world: World, params: Params, kind: MediaKind, field: string = kind): Content {
  const content = mediaContent(kind, readFile(world, params, field, kind), {
    width: params.integer('width'),
    height: params.integer('height'),
    duration: params.integer('duration'),
    emoji: params.text('emoji'),
    title: params.text('title'),
    performer: params.text('performer'),
  })
  if (params.flag('has_spoiler')) content.has_media_spoiler = true
  return takesCaption(content) ? { ...content, ...readCaption(world, params) } : content
}

function readLivePhoto(world: World, params: Params, field: string): Content {
  const still = readMedia(world, params, 'photo')
  const clip = { ...identify(readFile(world, params, field, 'video')), width: 800, height: 600, duration: 1 }
  return { ...still, live_photo: { ...clip, photo: still.photo } }
}

export function readInputMedia(world: World, params: Params): Content {
  const type = params.text('type')
  if (type === 'live_photo') return readLivePhoto(world, params, 'media')
  const kind = INPUT_KINDS.find((it) => it === type)
  if (!kind) throw badRequest(`can't parse InputMedia: type "${type ?? ''}" is unsupported`)
  return readMedia(world, params, kind, 'media')
}

const itemFailed = (index: number, detail: string): Refusal =>
  badRequest(`failed to send message #${index + 1} with the error message "${detail}"`)

/** The server words an error of Telegram's back end anew, but not when it quotes one for an album's item. */
const backEndNameOf = ({ description }: Refusal): string | undefined =>
  description.endsWith('blocked by the user') ? 'USER_IS_BLOCKED' : /^Bad Request: (TOPIC_\w+)$/.exec(description)?.[1]

function readAlbum(world: World, params: Params): Content[] {
  const items = params.objects('media', 'InputMedia')
  if (!items) throw badRequest('parameter "media" is required')
  if (items.length === 0) throw badRequest('there are no messages to send')
  if (items.length > 10) throw badRequest('too many messages to send as an album')
  return items.map((item, index) => {
    try {
      const content = readInputMedia(world, item)
      checkLength(content)
      return content
    } catch (error) {
      if (!(error instanceof Refusal) || error.code !== 400) throw error
      throw itemFailed(index, error.description.slice('Bad Request: '.length))
    }
  })
}

function sendOne(kind: MediaKind): Method {
  return (world, params) => send(world, params, readMedia(world, params, kind)).message
}

export const mediaMethods: Record<string, Method> = {
  sendPhoto: sendOne('photo'),
  sendVideo: sendOne('video'),
  sendAnimation: sendOne('animation'),
  sendAudio: sendOne('audio'),
  sendDocument: sendOne('document'),
  sendSticker: sendOne('sticker'),
  sendVoice: sendOne('voice'),
  sendVideoNote: sendOne('video_note'),
  sendLivePhoto: (world, params) => send(world, params, readLivePhoto(world, params, 'live_photo')).message,

  sendMediaGroup(world, params) {
    const items = readAlbum(world, params)
    if (items.some((item) => item.animation))
      throw badRequest('can\'t parse InputMedia: type "animation" is unsupported')
    for (const kind of ['document', 'audio'] as const) {
      if (items.some((item) => item[kind]) && !items.every((item) => item[kind])) {
        throw badRequest(`${kind} can't be mixed with other media types`)
      }
    }
    const album = items.length > 1 ? { media_group_id: nextStringId(world) } : {}
    const contents = items.map((item) => ({ ...item, ...album }))
    try {
      return sendAll(world, params, contents).map(({ message }) => message)
    } catch (error) {
      const raw = error instanceof Refusal && backEndNameOf(error)
      throw raw ? itemFailed(0, raw) : error
    }
  },

  sendPaidMedia(world, params) {
    const star_count = params.integer('star_count') ?? 0
    if (star_count < 1) throw badRequest('invalid media price specified')
    const paid_media = readAlbum(world, params).map(({ photo, video }): PaidMedia => {
      if (photo) return { type: 'photo', photo }
      if (video) return { type: 'video', video }
      throw badRequest("can't parse InputPaidMedia: type is unsupported")
    })
    return send(world, params, { paid_media: { star_count, paid_media }, ...readCaption(world, params) }).message
  },

  getFile(world, params) {
    const file = world.state.files.get(params.text('file_id') ?? '')
    if (!file) throw badRequest('invalid file_id')
    if (file.size > MAX_DOWNLOAD_BYTES) throw badRequest('file is too big')
    file.linkExpiresAt = world.clock.now() + world.settings.fileLinkLifetime
    return { ...identify(file), file_path: pathOf(file) }
  },
}
