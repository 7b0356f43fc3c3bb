import fc from 'fast-check'

/** What people write beside a value, and what changes its meaning. */
export const WORDS = 'Sure Thanks not or maybe before until nicht bis нет или до pas hasta 不是 ではない لا नहीं'.split(
  ' ',
)

const ZEROS = ['0', '٠', '۰', '०', '০', '๐', '０']
const INVISIBLE = ['\u200b', '\u200e', '\u200f', '\u202a', '\u202c', '\u2060', '\u2063', '\ufeff', '\u00ad', '\u3164']

/** The same text as other keyboards and clipboards give it: in capitals, other digits, odd spaces and invisible marks. */
export const asTyped = (text: string) =>
  fc
    .record({
      zero: fc.constantFrom(...ZEROS),
      space: fc.constantFrom(' ', '\u00a0', '\u202f'),
      capitals: fc.boolean(),
      marks: fc.array(fc.tuple(fc.nat(text.length), fc.constantFrom(...INVISIBLE)), { maxLength: 2 }),
      end: fc.constantFrom('', ' ', '\n'),
    })
    .map(({ zero, space, capitals, marks, end }) => {
      const characters = [...text].map((character) => {
        if (/\d/.test(character)) return String.fromCharCode(zero.charCodeAt(0) + Number(character))
        return character === ' ' ? space : capitals && /[a-z]/.test(character) ? character.toUpperCase() : character
      })
      for (const [place, mark] of marks) characters.splice(place, 0, mark)
      return characters.join('') + end
    })
