export type OneOrMore<Item> = Item | readonly Item[]

export const listOf = <Item>(items: OneOrMore<Item>): readonly Item[] =>
  Array.isArray(items) ? items : [items as Item]

/** A value as an error or a description shows it. */
export const show = (value: unknown): string =>
  typeof value === 'string' ? JSON.stringify(value) : typeof value === 'function' ? 'a function' : String(value)

/** Names a wrong value in an error, without printing what may be private. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined || typeof value === 'boolean') return String(value)
  if (typeof value !== 'object') return `a ${typeof value}`
  if (Array.isArray(value)) return 'an array'
  const name = Object.getPrototypeOf(value)?.constructor?.name
  return name && name !== 'Object' ? `an instance of ${name}` : 'an object'
}

export const errorMessage = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** Refuses an option that does not exist, which would otherwise do nothing. */
export function checkOptions(owner: string, options: object, valid: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`The options of ${owner} are ${kindOf(options)}. Give an object with: ${valid.join(', ')}.`)
  }
  for (const key in options) {
    if (!valid.includes(key)) throw new TypeError(`${owner} has no option "${key}". Use: ${valid.join(', ')}.`)
  }
}

export function checkName(what: string, name: unknown): void {
  if (typeof name === 'string' && name.trim() !== '') return
  throw new TypeError(`${what} is ${show(name)}. Give a string that is not blank.`)
}

export function checkChoice(what: string, value: unknown, valid: readonly string[]): void {
  if (valid.includes(value as string)) return
  throw new TypeError(`${what} is ${show(value)}. Use ${valid.map((choice) => `'${choice}'`).join(', ')}.`)
}

export function checkCount(what: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return
  const range = max === Number.MAX_SAFE_INTEGER ? `from ${min}` : `from ${min} to ${max}`
  throw new RangeError(`${what} is ${show(value)}. Give a whole number ${range}.`)
}

export function checkIds(what: string, ids: readonly unknown[]): void {
  const index = ids.findIndex((id) => !Number.isSafeInteger(id))
  if (index >= 0) throw new TypeError(`${what} got ${show(ids[index])}. Telegram's ids are whole numbers.`)
}

export function checkSome(what: string, items: readonly unknown[]): void {
  if (items.length === 0) throw new TypeError(`${what} got an empty list, which nothing can match. Give at least one.`)
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw new TypeError(`${what} is ${show(value)}. Give a function.`)
}
