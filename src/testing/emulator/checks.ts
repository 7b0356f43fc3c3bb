/** Refuses a misspelt option, which would otherwise leave a test quietly checking something else. */
export function checkKeys(what: string, given: object, valid: readonly string[]): void {
  for (const key of Object.keys(given)) {
    if (!valid.includes(key)) throw new TypeError(`${what} has no option '${key}'. Use: ${valid.join(', ')}.`)
  }
}

export function checkChoice(what: string, value: unknown, valid: readonly unknown[]): void {
  if (value === undefined || valid.includes(value)) return
  throw new RangeError(`${what} is ${JSON.stringify(value)}. Use one of: ${valid.join(', ')}.`)
}

export function checkInteger(what: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (value === undefined) return
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`
  const shown = typeof value === 'string' ? `'${value}'` : String(value)
  throw new RangeError(`${what} is ${shown}. Give a whole number ${range}.`)
}

/** A copy as it would come off the wire: no shared objects and no `undefined` fields. */
export function overTheWire<T>(value: T): T {
  return JSON.parse(JSON.stringify(value))
}
