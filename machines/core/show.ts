import { fmt, type Text } from 'statechat'
import { phrases } from './phrases.ts'

const LONGEST = 200

/** An answer on one line of a review. */
export function shown(answer: unknown): Text {
  if (answer === undefined || answer === null) return '—'
  if (typeof answer === 'boolean') return answer ? phrases.yes : phrases.no
  if (answer instanceof Date) return answer.toISOString().replace('T00:00:00.000Z', '')
  if (typeof answer !== 'object') {
    const characters = Array.from(String(answer))
    return characters.length > LONGEST ? `${characters.slice(0, LONGEST).join('')}…` : String(answer)
  }
  if ('fileId' in answer) return 'fileName' in answer ? shown(answer.fileName) : '📎'
  const items = Object.values(answer)
  return items.length > 0 ? fmt.join(items.map(shown), ', ') : '—'
}

/** `firstName` and `first_name` are "First name". */
export const inWords = (name: string): string =>
  name
    .replace(/(?<=\p{Ll})\p{Lu}(?!\p{Lu})/gu, (capital) => ` ${capital.toLowerCase()}`)
    .replace(/[_-]+/g, ' ')
    .replace(/^./u, (first) => first.toUpperCase())
