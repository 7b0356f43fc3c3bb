import { type PhoneNumber, parsePhoneNumberFromString } from 'libphonenumber-js/core'
import metadata from 'libphonenumber-js/min/metadata'
import { foldValue } from './text.ts'

const INTERNATIONAL = /^(?:\+|00)([1-9]\d{6,16})$/
// Past the area code, a slash begins a second number or ending: 1234567/68.
const SECOND_NUMBER = /(?:\d\D*){9}\//
// In use, though the numbering plans lack them: Telegram's anonymous numbers, and Mexican mobiles with their former 1.
const UNLISTED = /^(888\d{4}|888\d{8}|521\d{10})$/

function parsed(digits: string): PhoneNumber | undefined {
  const number = parsePhoneNumberFromString(`+${digits}`, { extract: false }, metadata)
  // Ranges are handed out faster than the data is released, so only the length counts, unless a 0 leads.
  return (number?.nationalNumber.startsWith('0') ? number.isValid() : number?.isPossible()) ? number : undefined
}

/** In the international form, without a trunk prefix. A number with no country code could be any country's. */
export function readPhone(text: string): string | undefined {
  const written = foldValue(text).replace(/^tel: ?/, '')
  if (SECOND_NUMBER.test(written.replace(/^00|\(0\)/g, ''))) return undefined
  // The 0 of "(0)" is part of the number in Italy, and of none in Spain.
  for (const spelling of [written, written.replace('(0)', '')]) {
    const digits = INTERNATIONAL.exec(spelling.replace(/[ ()./-]/g, ''))?.[1]
    const number = digits && (UNLISTED.test(digits) ? `+${digits}` : parsed(digits)?.number)
    if (number) return number
  }
  return undefined
}

/**
 * The number of a shared contact. Telegram leaves the plus off a registered user's, and vouches for the sender's `own`.
 * Any other is as it stood in an address book, perhaps with no country code.
 */
export function readSharedPhone(written: string, owner: 'own' | 'registered' | undefined): string | undefined {
  const digits = /^\+?([1-9]\d{6,14})$/.exec(written)?.[1]
  if (!digits || !owner) return readPhone(written)
  if (owner === 'own') return readPhone(`+${digits}`) ?? `+${digits}`
  const isWhole = written.startsWith('+') || UNLISTED.test(digits) || parsed(digits)?.isValid()
  return isWhole ? readPhone(`+${digits}`) : undefined
}
