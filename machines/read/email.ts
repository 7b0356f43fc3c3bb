import { fold } from './text.ts'

const LONGEST = 254
const WRAPPED = /^(?:<(.*)>|\((.*)\)|["“„«](.*)["”“»]|['‘](.*)['’])$/
const ATOM = String.raw`[\p{L}\p{M}\p{Nd}_%+=&#$'-]+`
const LABEL = String.raw`[\p{L}\p{Nd}](?:[\p{L}\p{M}\p{Nd}-]*[\p{L}\p{M}\p{Nd}])?`
const LOCAL = new RegExp(String.raw`^(?=[\p{L}\p{Nd}_])${ATOM}(?:\.${ATOM})*$`, 'u')
const DOMAIN = new RegExp(String.raw`^(?:${LABEL}\.)+(?:[\p{L}\p{M}]{2,}|xn--[a-z\d-]+)$`, 'u')
const LATIN = /\p{sc=Latin}/u
const OTHER_LETTER = /(?!\p{sc=Latin})\p{L}/u
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}]/u

let countries: Intl.DisplayNames | undefined

function isCommonEnding(label: string): boolean {
  countries ??= new Intl.DisplayNames('en', { type: 'region', fallback: 'none' })
  return /^[a-z]{2}$/.test(label)
    ? countries.of(label.toUpperCase()) !== undefined
    : /^(com|org|net|edu|gov|info)$/.test(label)
}

/**
 * Phone keyboards put a space after a full stop. It is taken out only where the text can be nothing else:
 * `ann@example. com`, but not `Sure. ann@example.com` or `ann@example.com. Thanks`.
 */
function withoutSpaces(text: string): string | undefined {
  const [, local, name, ending = ''] =
    /^(\S+?)(?: @ |@ ?)([^\s.]+(?= ?\. ?[^\s.]+$)|\S+(?=\.[^\s.]+$)) ?\. ?([^\s.]+)$/.exec(text) ?? []
  return isCommonEnding(ending) ? `${local}@${name}.${ending}` : undefined
}

/** One address and nothing else, in lower case. */
export function readEmail(text: string): string | undefined {
  if (text.length > LONGEST + 20) return undefined
  const sentence = fold(text)
    .replace(/[\u200c\u200d]/g, '')
    .replace(/[.!,;。]+$/, '')
  const written = (WRAPPED.exec(sentence)?.slice(1).join('') ?? sentence).replace(/^mailto:/, '')
  const address = written.includes(' ') ? withoutSpaces(written) : written
  const [local = '', domain = '', ...more] = address?.split('@') ?? []
  if (more.length > 0 || local.length > 64 || !LOCAL.test(local) || !DOMAIN.test(domain)) return undefined
  // As in "ann@example.com.Thanks".
  if (/[^.]\.(com|org|net)\.[^.]{3,}$/.test(domain)) return undefined
  // A word in another script that touches the address, or a letter that only looks Latin, is no part of it.
  const mixed = [local, ...domain.split('.')].some((part) => LATIN.test(part) && OTHER_LETTER.test(part))
  return mixed || (UNSPACED.test(local) && !UNSPACED.test(domain)) ? undefined : address
}
