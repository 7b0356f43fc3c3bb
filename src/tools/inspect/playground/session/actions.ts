import { isUtf8 } from 'node:buffer'
import type { Message } from 'grammy/types'
import type { EmulatedPerson } from '../../../testing/emulator/index.ts'
import { Code, literal } from '../../../testing/source.ts'
import { type Action, MAX_FILE_BYTES } from '../commands.ts'

const PHOTO_TYPES = ['image/jpeg', 'image/png', 'image/webp']
/** A saved test holds a text file of up to this size. For any other, it sends the emulator's placeholder. */
const MAX_QUOTED_BYTES = 2048

/** The call by which a test does the same, given the name that the person has there. */
export type Replay = (person: string) => string

const call = (method: keyof EmulatedPerson, args: (person: string) => unknown[]): Replay => {
  return (person) => {
    const written = args(person).map(literal)
    return `await ${person}.${method}(${written.filter((arg) => arg !== '{}').join(', ')})`
  }
}

/** Lets a person act. What no Telegram app would allow throws. */
export function perform(person: EmulatedPerson, action: Action): Replay {
  const { messages } = person.chat
  const messageAt = (id: number | undefined): Message | undefined => {
    const message = messages.find(({ message_id }) => message_id === id)
    if (message || id === undefined) return message
    throw new RangeError('That message is no longer in the chat.')
  }
  const refer = (name: string, message: Message | undefined): Code | undefined =>
    message && new Code(`${name}.chat.messages.at(${messages.indexOf(message) - messages.length})`)

  switch (action.type) {
    case 'say': {
      const replyTo = messageAt(action.replyTo)
      person.says(action.text, { replyTo })
      return call('says', (name) => [action.text, { replyTo: refer(name, replyTo) }])
    }
    case 'press': {
      const { label, data } = action
      const message = messageAt(action.messageId)
      const namesake = (it: Message | undefined): object | undefined =>
        it?.reply_markup?.inline_keyboard.flat().find(({ text }) => text === label)
      const first = namesake(message)
      if (data !== undefined && first && 'callback_data' in first && first.callback_data !== data) {
        person.pressesData(data, { message })
        return call('pressesData', (name) => [data, { message: refer(name, message) }])
      }
      const older = messages.findLast(namesake) === message ? undefined : message
      person.presses(label, { message })
      return call('presses', (name) => [label, { message: refer(name, older) }])
    }
    case 'edit': {
      const message = messageAt(action.messageId)
      person.edits(action.text, { message })
      return call('edits', (name) => [action.text, { message: refer(name, message) }])
    }
    case 'files':
      return sendFiles(person, action)
    case 'contact':
      person.sendsContact()
      return call('sendsContact', () => [])
    case 'location': {
      const place = { latitude: action.latitude, longitude: action.longitude }
      person.sendsLocation(place)
      return call('sendsLocation', () => [place])
    }
    case 'vote': {
      const message = messageAt(action.messageId)
      person.votes(action.options, { message })
      return call('votes', (name) => [action.options, { message: refer(name, message) }])
    }
  }
}

function sendFiles(person: EmulatedPerson, { files, caption }: Extract<Action, { type: 'files' }>): Replay {
  // Telegram does not mix photos and documents in an album.
  const arePhotos = files.every(({ mimeType }) => PHOTO_TYPES.includes(mimeType))
  const items = files.map(({ name, mimeType, base64 }, index) => ({
    ...(!arePhotos && { fileName: name, mimeType: mimeType || undefined }),
    caption: (index === 0 && caption) || undefined,
    content: Buffer.from(base64, 'base64'),
  }))
  if (items.reduce((bytes, { content }) => bytes + content.length, 0) > MAX_FILE_BYTES)
    throw new RangeError('The playground takes up to 10 MB of files at a time.')
  const quoted = items.map(({ content, ...item }) => ({
    ...item,
    content: !arePhotos && content.length <= MAX_QUOTED_BYTES && isUtf8(content) ? content.toString() : undefined,
  }))
  if (items.length === 1) {
    const method = arePhotos ? 'sendsPhoto' : 'sendsDocument'
    person[method](items[0])
    return call(method, () => quoted)
  }
  const type = arePhotos ? 'photo' : 'document'
  person.sendsAlbum(items.map((item) => ({ type, ...item })))
  return call('sendsAlbum', () => [quoted.map((item) => ({ type, ...item }))])
}
