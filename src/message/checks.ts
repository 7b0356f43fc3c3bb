import { kindOf } from '../checks.ts'

export function checkName(what: string, name: unknown): void {
  if (typeof name === 'string' && name !== '') return
  throw new TypeError(`${what} is ${name === '' ? 'empty' : kindOf(name)}. Give a string, such as 'confirm'.`)
}

export function checkCount(what: string, count: number, least: number, most: number, unit: string): void {
  if (count >= least && count <= most) return
  throw new RangeError(`${what} has ${count} ${unit}. Telegram takes ${least} to ${most}.`)
}

// Telegram counts these invisible characters as empty too.
const VISIBLE = /[^\s\p{Cc}\u180e\u200b-\u200f\u202e\u2800\ufffc]/u

export const isBlank = (text: string): boolean => !VISIBLE.test(text)

/** Telegram's limits count code points, not UTF-16 units. */
export function checkLength(what: string, text: string, most: number, fix = 'Shorten it.'): void {
  if (text.length <= most) return
  if (text.length <= most * 2 && Array.from(text).length <= most) return
  throw new RangeError(`${what} is longer than the ${most} characters that Telegram takes. ${fix}`)
}

export function checkNotBlank(what: string, text: string): void {
  if (isBlank(text)) throw new RangeError(`${what} is empty or only white space, which Telegram refuses. Give it text.`)
}

const LINK_PROTOCOLS = ['https:', 'http:', 'tg:', 'ton:', 'tonsite:']

export function checkedUrl(what: string, url: string | URL, protocols: readonly string[] = LINK_PROTOCOLS): string {
  const href = String(url)
  if (URL.canParse(href) && protocols.includes(new URL(href).protocol)) return href
  throw new TypeError(
    `${what} is no URL that Telegram takes. Give a whole one that starts with ${protocols.join(' or ')}`,
  )
}
