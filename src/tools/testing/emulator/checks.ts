import { checkCount } from '../../../checks.ts'

export function checkChoice(what: string, value: unknown, valid: readonly unknown[]): void {
  if (value === undefined || valid.includes(value)) return
  throw new RangeError(`${what} is ${JSON.stringify(value)}. Use one of: ${valid.join(', ')}.`)
}

export function checkInteger(what: string, value: unknown, min: number, max?: number): void {
  if (value !== undefined) checkCount(what, value, min, max)
}

/** A copy as it would come off the wire: no shared objects and no `undefined` fields. */
export function overTheWire<T>(value: T): T {
  return JSON.parse(JSON.stringify(value))
}
