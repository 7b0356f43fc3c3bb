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

export const seal = (body: unknown): string => `[${FORMAT},${JSON.stringify(body)}]`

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
