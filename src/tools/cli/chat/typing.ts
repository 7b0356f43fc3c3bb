import type { EmulatedUser } from '../../testing/emulator/index.ts'
import { duration } from '../arguments.ts'
import type { Screen } from './screen.ts'

export const HELP = `Type a message, or:
  :1, :2, ...       press the button with that number
  :press <label>    press the newest button with that label
  :photo, :document, :sticker, :contact, :location
                    send one; a photo or a document takes a caption
  :wait <time>      let time pass, such as :wait 3s
  :quit             leave, as Ctrl+D does
  ::text            send a text that starts with a colon`

/** What a line asks of the chat itself. */
export type Request = { readonly waitMs: number } | 'help' | 'quit' | undefined

/** Does as the user what a line says. Throws when it cannot be done. */
export function act(line: string, user: EmulatedUser, screen: Screen): Request {
  const [, word, rest = ''] = /^:(\w+)(?:\s+(.*?))?\s*$/.exec(line) ?? []
  const caption = rest === '' ? {} : { caption: rest }
  if (word === undefined) user.says(line.replace(/^::/, ':'))
  else if (/^\d+$/.test(word)) screen.press(Number(word))
  else if (word === 'press') user.presses(rest)
  else if (word === 'photo') user.sendsPhoto(caption)
  else if (word === 'document') user.sendsDocument(caption)
  else if (word === 'sticker') user.sendsSticker()
  else if (word === 'contact') user.sendsContact()
  else if (word === 'location') user.sendsLocation()
  else if (word === 'wait') return { waitMs: duration(rest) }
  else if (word === 'help' || word === 'quit') return word
  else throw new Error(`There is no :${word}. ${HELP}`)
  return undefined
}
