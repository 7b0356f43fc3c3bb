import type { Location } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { touch } from '../state/chats.ts'
import { draw } from '../state/world.ts'
import { checkLength, readText } from '../text/formatted.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { checkReachable, findChat } from './access.ts'
import { readTopic, send } from './sending.ts'

const DICE_FACES = new Map([
  ['🎲', 6],
  ['🎯', 6],
  ['🎳', 6],
  ['🏀', 5],
  ['⚽', 5],
  ['🎰', 64],
])
const CHAT_ACTION =
  /^(typing|cancel|choose_sticker|find_location|upload_(photo|document)|(record|upload)_(video|voice|video_note))$/

export function readLocation(params: Params): Location {
  const [latitude = 0, longitude = 0] = ['latitude', 'longitude'].map((name) => {
    const value = params.number(name)
    if (value === undefined) throw badRequest(`${name} is empty`)
    return value
  })
  if (Math.abs(latitude) > 90 || Math.abs(longitude) > 180) throw badRequest('invalid location specified')
  const live_period = params.integer('live_period')
  if (live_period && live_period !== 0x7fffffff && (live_period < 60 || live_period > 86_400)) {
    throw badRequest('wrong live location period specified')
  }
  return { latitude, longitude, ...(live_period && { live_period }) }
}

export const messageMethods: Record<string, Method> = {
  sendMessage: (world, params) => send(world, params, readText(world, params)).message,

  sendLocation: (world, params) => send(world, params, { location: readLocation(params) }).message,

  sendVenue(world, params) {
    const location = readLocation(params)
    const venue = { location, title: params.requiredText('title'), address: params.requiredText('address') }
    return send(world, params, { location, venue }).message
  },

  sendContact(world, params) {
    const [last_name, vcard] = [params.text('last_name'), params.text('vcard')]
    const names = { phone_number: params.requiredText('phone_number'), first_name: params.requiredText('first_name') }
    return send(world, params, { contact: { ...names, ...(last_name && { last_name }), ...(vcard && { vcard }) } })
      .message
  },

  sendDice(world, params) {
    const emoji = params.text('emoji')?.replace('\uFE0F', '') || '🎲'
    const faces = DICE_FACES.get(emoji)
    if (!faces) throw badRequest('EMOTICON_INVALID')
    return send(world, params, { dice: { emoji, value: draw(world, 1, faces) } }).message
  },

  sendChatAction(world, params) {
    const name = params.text('action')?.toLowerCase() ?? ''
    if (!CHAT_ACTION.test(name)) throw badRequest('wrong parameter action in request')
    const chat = findChat(world, params)
    if (!chat.info.is_direct_messages) readTopic(world, chat, params)
    checkReachable(world, chat)
    chat.action = name === 'cancel' ? undefined : { name, until: world.clock.now() + 5000 }
    touch(world, chat)
    return true
  },

  sendMessageDraft(world, params) {
    const content = params.text('text') ? readText(world, params) : {}
    const chat = findChat(world, params)
    if (chat.info.type !== 'private') throw badRequest('TEXTDRAFT_PEER_INVALID')
    readTopic(world, chat, params)
    checkLength(content)
    checkReachable(world, chat)
    chat.draft = { text: content.text ?? '', until: world.clock.now() + 30_000 }
    touch(world, chat)
    return true
  },
}
