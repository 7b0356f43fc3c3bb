import { isUtf8 } from 'node:buffer'
import type { Message } from 'grammy/types'
import type { EmulatedPerson } from '../../../testing/emulator/index.ts'
import { type Action, MAX_FILE_BYTES } from '../commands.ts'
import { Code, literal } from './literal.ts'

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
    case 'file': {
      const content = Buffer.from(action.base64, 'base64')
      if (content.length > MAX_FILE_BYTES) throw new RangeError('The playground takes files of up to 10 MB.')
      const caption = action.caption || undefined
      if (PHOTO_TYPES.includes(action.mimeType)) {
        person.sendsPhoto({ content, caption })
        return call('sendsPhoto', () => [{ caption }])
      }
      const file = { fileName: action.name, mimeType: action.mimeType || undefined, caption }
      const isQuoted = content.length <= MAX_QUOTED_BYTES && isUtf8(content)
      person.sendsDocument({ ...file, content })
      return call('sendsDocument', () => [{ ...file, content: isQuoted ? content.toString() : undefined }])
    }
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
