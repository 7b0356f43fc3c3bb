const INVISIBLE = /[\u00ad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g
const ODD_SPACES = /[\u00a0\u1680\u2000-\u200a\u202f\u205f]/g
// What shows as nothing in a value. Joiners stay, and so does the mark that shows what follows it backwards.
const UNSEEN = /(?!\u200c|\u200d|\u202e)\p{Default_Ignorable_Code_Point}/gu
const BLANK = /^[\s\p{Default_Ignorable_Code_Point}\u2800]*$/u
const NON_ASCII = /[^ -~]/
const DIGIT = /\p{Nd}/u

/** Text as its writer meant it: plain spaces, none at the ends, and no invisible marks. Joiners and lines stay. */
export function tidy(text: string): string {
  return (NON_ASCII.test(text) ? text.replace(INVISIBLE, '').replace(ODD_SPACES, ' ').normalize() : text).trim()
}

export const isBlank = (text: string): boolean => BLANK.test(text)

// Unicode lays out every script's digits from 0 to 9, and runs of them touch only in whole tens.
function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0) as number
  let zero = code
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--
  return String((code - zero) % 10)
}

/** For comparing: one line in lower case, with ASCII digits and dashes, and without compatibility forms. */
export function fold(text: string): string {
  const plain = NON_ASCII.test(text)
    ? text
        .replace(UNSEEN, '')
        // Normalising would read 2² as 22, and 1½ as 11/2.
        .replace(/\P{No}+/gu, (run) => run.normalize('NFKC'))
        .replace(/\p{Nd}/gu, asciiDigit)
        .replace(/[\u2010-\u2015\u2212]/g, '-')
        // In lower case, the Turkish capital would keep its dot as a mark.
        .replaceAll('İ', 'i')
    : text
  return plain.trim().replace(/\s+/g, ' ').toLowerCase()
}

/** The items of a typed list. */
export const listed = (text: string): string[] =>
  text
    .split(/[,;\n،、，]/)
    .map(fold)
    .filter(Boolean)

const LONGEST_VALUE = 100

/** As `fold`, for one number, date or the like. Empty for a text that is too long to be one, or has several lines. */
export const foldValue = (text: string): string =>
  text.length > LONGEST_VALUE || /[\n\r\t\u2028\u2029]/.test(tidy(text)) ? '' : fold(text)
