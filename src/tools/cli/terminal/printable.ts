import { plain } from '../../inspect/stately/plain.ts'

/** Control characters but for tabs and line feeds, and the marks that reorder a line or break it. */
const DANGEROUS = /[^\P{Cc}\t\n]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

/** Spells out what a terminal would act on. The spelling is JSON's, so JSON stays valid and keeps its meaning. */
export const printable = (text: string): string => text.replace(DANGEROUS, escaped)

/** For a cell or a label, which must not start a line of its own. */
export const oneLine = (text: string): string => printable(text).replace(/[\t\n]/g, (it) => (it === '\n' ? '\\n' : ' '))

export const jsonOf = (value: unknown, indent = 2): string => JSON.stringify(plain(value), undefined, indent)

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
