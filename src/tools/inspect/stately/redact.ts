import type { Plain } from './plain.ts'

export interface Privacy {
  readonly fields?: readonly (string | RegExp)[]
  /** Takes the bot's token out of a text. */
  readonly scrub?: (text: string) => string
}

const REDACTED = '[redacted]'
/** Shorter values would be found inside nearly any text. */
const SHORTEST_PART = 4

/**
 * Makes the function that hides the named fields. A password reaches the context as the text of an event, so what the
 * fields hold anywhere in `data` is also hidden under any other name.
 */
export function redactor(data: Plain, { fields = [], scrub = (text) => text }: Privacy): (value: Plain) => Plain {
  const isHidden = (key: string): boolean =>
    fields.some((field) => (typeof field === 'string' ? field === key : key.search(field) >= 0))
  const secrets = new Set<string>()
  const gather = (value: Plain, hidden: boolean): void => {
    if (typeof value === 'object' && value !== null)
      for (const [key, item] of Object.entries(value)) gather(item, hidden || isHidden(key))
    else if (hidden && (typeof value === 'string' || typeof value === 'number')) secrets.add(String(value).trim())
  }
  if (fields.length > 0) gather(data, false)
  secrets.delete('')
  const parts = [...secrets].filter(({ length }) => length >= SHORTEST_PART)
  const tells = (text: string): boolean => secrets.has(text.trim()) || parts.some((part) => text.includes(part))

  const redact = (value: Plain): Plain => {
    if (typeof value === 'string') return tells(value) ? REDACTED : scrub(value)
    if (typeof value === 'number') return secrets.has(String(value)) ? REDACTED : value
    if (typeof value !== 'object' || value === null) return value
    if (Array.isArray(value)) return value.map(redact)
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, isHidden(key) ? REDACTED : redact(item)]),
    )
  }
  return redact
}
