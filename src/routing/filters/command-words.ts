/** A command's argument, and where it starts in the text. */
export interface Word {
  readonly value: string
  readonly start: number
}

// Phones replace straight quotes with those of the keyboard's language.
const CLOSERS: Readonly<Record<string, string>> = {
  '"': '"”',
  "'": "'’",
  '“': '”"',
  '”': '”',
  '„': '“”"',
  '‘': "’'",
  '«': '»',
}

/** Undefined when no quote closes this one at the end of a word. */
function quotedAt(text: string, start: number): { value: string; end: number } | undefined {
  const closers = CLOSERS[text.charAt(start)]
  if (closers === undefined) return undefined
  let value = ''
  for (let at = start + 1; at < text.length; at++) {
    const character = text.charAt(at)
    const following = text.charAt(at + 1)
    if (character === '\\' && following !== '' && `${closers}\\`.includes(following)) value += text.charAt(++at)
    else if (closers.includes(character) && following.trim() === '') return { value, end: at + 1 }
    else value += character
  }
  return undefined
}

/** Splits at white space. Quotes keep words together; an apostrophe or a quote that is never closed is plain text. */
export function splitWords(text: string): Word[] {
  const words: Word[] = []
  const nextWord = /\S+/g
  for (let found = nextWord.exec(text); found; found = nextWord.exec(text)) {
    const quoted = quotedAt(text, found.index)
    words.push({ value: quoted?.value ?? found[0], start: found.index })
    if (quoted) nextWord.lastIndex = quoted.end
  }
  return words
}
