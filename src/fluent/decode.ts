const SAVE_AS_UTF8 = 'Save it as UTF-8.'

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length

function encodingOf(bytes: Uint8Array, origin: string): string {
  const head = Buffer.from(bytes.subarray(0, 4)).toString('hex')
  if (head === 'fffe0000' || head === '0000feff') throw new TypeError(`${origin} is in UTF-32. ${SAVE_AS_UTF8}`)
  if (head.startsWith('fffe')) return 'utf-16le'
  return head.startsWith('feff') ? 'utf-16be' : 'utf-8'
}

/** The text of a Fluent file, however it was saved. An encoding that the file does not mark is never guessed. */
export function decode(source: string | Uint8Array, origin: string): string {
  const raw = typeof source === 'string' ? source : new TextDecoder(encodingOf(source, origin)).decode(source)
  // Files that were joined have a byte-order mark in the middle too.
  const text = raw.replace(/\r\n?/g, '\n').replace(/^\ufeff+/gm, '')
  if (text.includes('\0')) {
    throw new TypeError(`${origin} holds zero bytes: it is UTF-16 with no byte-order mark, or no text. ${SAVE_AS_UTF8}`)
  }
  const damage = text.indexOf('\ufffd')
  if (damage >= 0) {
    throw new TypeError(
      `${origin}, line ${lineAt(text, damage)}, is not valid Unicode: it is, or once was, in a legacy code page such as Windows-1252. ${SAVE_AS_UTF8}`,
    )
  }
  return text
}
