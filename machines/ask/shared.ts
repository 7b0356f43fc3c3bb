import { button } from 'statechat'
import { phrases } from '../core/phrases.ts'
import { readNumerals } from '../read/number.ts'
import { fold, LONGEST_VALUE } from '../read/text.ts'
import { type Kind, matching } from './kind.ts'

export interface PhoneOptions {
  /** Take only the sender's own number, as Telegram vouches for it, and none that is typed. */
  readonly own?: boolean
}

/** The answer to `ask.contact`. */
export interface Contact {
  readonly phone: string
  readonly firstName: string
  readonly lastName?: string
  /** If the contact is on Telegram. */
  readonly userId?: number
}

/** The answer to `ask.location`. */
export interface Place {
  readonly latitude: number
  readonly longitude: number
  /** Of a venue. */
  readonly title?: string
  readonly address?: string
}

/** In the international form. A number with no country code could be any country's, so it is not read. */
function readPhone(text: string): string | undefined {
  if (text.length > LONGEST_VALUE) return undefined
  const digits = fold(text).replace(/^tel:|\(0\)|[ ()./-]/g, '')
  return /^(?:\+|00)([1-9]\d{6,14})$/.exec(digits)?.[1]?.replace(/^/, '+')
}

// Telegram leaves the plus off a registered user's number. Any other is as it stood in an address book.
const phoneOf = ({ phone_number, user_id }: { phone_number: string; user_id?: number }): string | undefined =>
  readPhone(phone_number) ?? (user_id === undefined ? undefined : readPhone(`+${phone_number}`))

export function phoneKind({ own = false }: PhoneOptions): Kind {
  return {
    name: 'phone',
    events: own ? ['contact'] : ['contact', 'text'],
    examples: own ? [{ sends: 'contact' }] : [{ sends: 'contact' }, '+44 20 7946 0123'],
    request: button.contact(phrases.sharePhone),
    is: matching(/^\+\d+$/),
    expected: () => (own ? phrases.sendOwnPhone : phrases.sendPhone),
    read(event) {
      const contact = event.type === 'contact' && (!own || event.contact?.user_id === event.from?.id) && event.contact
      const value = event.type === 'text' ? readPhone(event.text ?? '') : contact && phoneOf(contact)
      return value ? { value } : undefined
    },
  }
}

export const CONTACT: Kind = {
  name: 'contact',
  events: ['contact'],
  examples: [{ sends: 'contact' }],
  request: button.contact(phrases.sharePhone),
  is: (answer) => 'firstName' in Object(answer),
  expected: () => phrases.sendContact,
  read(event) {
    if (event.type !== 'contact' || !event.contact) return undefined
    const { phone_number, first_name: firstName, last_name: lastName, user_id: userId } = event.contact
    const phone = phoneOf(event.contact) ?? phone_number
    return { value: { phone, firstName, ...(lastName && { lastName }), ...(userId && { userId }) } satisfies Contact }
  },
  show(answer) {
    const { firstName, lastName, phone } = answer as Partial<Contact>
    return phone && [firstName, lastName, phone].filter(Boolean).join(' ')
  },
}

/** `52.52, 13.405`, as maps copy it. Whole numbers are not read: `52,5` is more likely one number. */
function readCoordinates(text: string): Place | undefined {
  const pair =
    text.length <= LONGEST_VALUE &&
    /^([+-]?\d+\.\d+)(?: ?[,;] ?| )([+-]?\d+\.\d+)$|^([+-]?\d+,\d+)(?: ?; ?|,? )([+-]?\d+,\d+)$/.exec(fold(text))
  if (!pair) return undefined
  const [latitude = 0, longitude = 0] = pair
    .slice(1)
    .filter(Boolean)
    .map((part) => Number(readNumerals(part, undefined).at(-1)))
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 ? { latitude, longitude } : undefined
}

export const LOCATION: Kind = {
  name: 'location',
  events: ['text'],
  also: ['location', 'venue'],
  examples: [{ sends: 'location' }, '52.52, 13.405'],
  request: button.location(phrases.shareLocation),
  is: (answer) => 'latitude' in Object(answer),
  expected: () => phrases.sendLocation,
  read(event) {
    const venue = event.type === 'venue' ? event.venue : undefined
    const point =
      event.type === 'text'
        ? readCoordinates(event.text ?? '')
        : event.type === 'location'
          ? event.location
          : venue?.location
    const named = venue && { title: venue.title, address: venue.address }
    return point && { value: { latitude: point.latitude, longitude: point.longitude, ...named } satisfies Place }
  },
  show: (answer) => (answer as Place).title,
}
