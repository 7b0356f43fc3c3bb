import { button, type ChatEvent } from 'statechat'
import { phrases } from '../core/phrases.ts'
import { readNumerals } from '../read/number.ts'
import { readSharedPhone } from '../read/phone.ts'
import { foldValue } from '../read/text.ts'
import type { Kind } from './kind.ts'
import { PHONE, typedKind } from './typed.ts'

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

function phoneIn({ contact, from }: Extract<ChatEvent, { type: 'contact' }>): string | undefined {
  const owner = contact.user_id === undefined ? undefined : contact.user_id === from?.id ? 'own' : 'registered'
  return readSharedPhone(contact.phone_number, owner)
}

export function phoneKind({ own = false }: PhoneOptions): Kind {
  const typed = typedKind(PHONE, {})
  return {
    ...typed,
    events: own ? ['contact'] : ['contact', 'text'],
    examples: [{ sends: 'contact' }, ...(own ? [] : typed.examples)],
    request: button.contact(phrases.sharePhone),
    expected: () => (own ? phrases.sendOwnPhone : phrases.sendPhone),
    read(event, ...rest) {
      if (event.type !== 'contact') return typed.read(event, ...rest)
      const value = event.contact && (!own || event.contact.user_id === event.from?.id) && phoneIn(event)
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
    const phone = phoneIn(event) ?? phone_number
    return { value: { phone, firstName, ...(lastName && { lastName }), ...(userId && { userId }) } satisfies Contact }
  },
  show(answer) {
    const { firstName, lastName, phone } = answer as Partial<Contact>
    return phone && [firstName, lastName, phone].filter(Boolean).join(' ')
  },
}

/** `52.52, 13.405`, as maps copy it. Whole numbers are not read: `52,5` is more likely one number. */
function readCoordinates(text: string): Place | undefined {
  const pair = /^([+-]?\d+\.\d+)(?: ?[,;] ?| )([+-]?\d+\.\d+)$|^([+-]?\d+,\d+)(?: ?; ?|,? )([+-]?\d+,\d+)$/.exec(
    foldValue(text.replace('\n', ' ')),
  )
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
