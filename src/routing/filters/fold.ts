/** What a comparison of texts overlooks. Runs of white space, invisible characters and Unicode forms always are. */
export interface Folding {
  readonly ignoreCase?: boolean
  readonly ignoreAccents?: boolean
}

// Zero-width spaces, soft hyphens, direction marks and the selectors of an emoji's style.
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u2060\ufeff]|\ufe0e|\ufe0f/g
// Latin, Greek and Cyrillic accents, and Hebrew and Arabic vowel points. Indic vowel signs and й are letters.
const ACCENT = /(?!(?<=[иИ])\u0306)[\u0300-\u036f\u05b0-\u05bc\u05c1\u05c2\u064b-\u0652]/g
const STROKED = 'łŁøØđĐħĦ'
const UNSTROKED = 'lLoOdDhH'
const STROKED_LETTER = new RegExp(`[${STROKED}]`, 'g')

/** Folds a piece of a text, keeping a space at either end. */
export function foldPiece(piece: string, { ignoreCase, ignoreAccents }: Folding): string {
  let folded = piece.replace(INVISIBLE, '').replace(/\s+/g, ' ').normalize('NFD')
  if (ignoreAccents) {
    folded = folded.replace(ACCENT, '').replace(STROKED_LETTER, (letter) => UNSTROKED.charAt(STROKED.indexOf(letter)))
  }
  // By way of upper case, ß becomes ss.
  if (ignoreCase)
    folded = folded.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').replaceAll('i\u0307', 'i')
  return folded.normalize('NFC')
}

export const fold = (text: string, folding: Folding): string => foldPiece(text, folding).trim()

const WORD_END = /[\p{L}\p{N}\p{M}]$/u
const WORD_START = /^[\p{L}\p{N}\p{M}]/u
let segmenter: Intl.Segmenter | undefined

/** Whether `term` is in `text` and no part of a longer word, also in scripts that are written without spaces. */
export function hasWord(text: string, term: string): boolean {
  let segments: Intl.Segments | undefined
  const isBoundary = (at: number): boolean => {
    if (!WORD_END.test(text.slice(Math.max(0, at - 2), at)) || !WORD_START.test(text.slice(at, at + 2))) return true
    segmenter ??= new Intl.Segmenter('en', { granularity: 'word' })
    segments ??= segmenter.segment(text)
    return segments.containing(at)?.index === at
  }
  for (let at = text.indexOf(term); at >= 0; at = text.indexOf(term, at + 1)) {
    if (isBoundary(at) && isBoundary(at + term.length)) return true
  }
  return false
}
