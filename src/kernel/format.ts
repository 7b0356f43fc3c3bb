import { hash, randomUUID } from 'node:crypto'

/** Everything stored is the JSON array `[FORMAT, body]`. */
const FORMAT = 1

/** The text was written by a later release. */
export class NewerFormatError extends Error {
  override readonly name = 'NewerFormatError'
}

/** The text is cut short or otherwise not what was written. */
export class CorruptError extends Error {
  override readonly name = 'CorruptError'
}

export const seal = <Body>(body: Body): string => `[${FORMAT},${JSON.stringify(body)}]`

export function unseal<Body>(text: string): Body {
  let parsed: unknown
  try {
    parsed = JSON.parse(text)
  } catch {
    // The parser's message would quote users' text into the log.
    throw new CorruptError('The stored record is not valid JSON.')
  }
  const [format, body] = Array.isArray(parsed) ? parsed : []
  if (typeof format === 'number' && format > FORMAT) {
    throw new NewerFormatError(`The stored record has format ${format}, and this release of statechat reads ${FORMAT}.`)
  }
  if (format !== FORMAT || typeof body !== 'object' || body === null) {
    throw new CorruptError('The stored record has no format version or no body.')
  }
  return body as Body
}

/** For records whose loss is harmless: one that cannot be read counts as absent. */
export function unsealOrSkip<Body>(text: string | undefined): Body | undefined {
  try {
    return text === undefined ? undefined : unseal<Body>(text)
  } catch {
    return undefined
  }
}

/** Unique enough among the few things of one chat. */
export const shortId = (): string => randomUUID().slice(0, 8)

/** A short, stable name for a text. */
export const digest = (text: string, length: number): string => hash('sha256', text, 'base64url').slice(0, length)

/** Any text as part of a name or key, which may hold no control character or lone surrogate. Distinct texts stay distinct. */
export const keyPart = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}%]/gu, (character) => `%${character.charCodeAt(0).toString(16).padStart(4, '0')}`)

export const fromKeyPart = (part: string): string =>
  part.replace(/%([0-9a-f]{4})/g, (_match, code: string) => String.fromCharCode(Number.parseInt(code, 16)))

/** The shape of every record that is not a conversation. One with `due` has an alarm for that time. */
export interface Timed<Value> {
  readonly value: Value
  readonly due?: number
}

/** Tells entries of a kind from others, at no more cost than a look at their start. */
export function isOfKind(kind: string): (entry: string | undefined) => boolean {
  const start = seal({ kind }).slice(0, -2)
  return (entry) => entry?.startsWith(start) ?? false
}

/** The entry as a text that no other has, even one that says the same. */
export const restamped = (entry: object): string => seal({ ...entry, stamp: shortId() })
