/** Refuses an option that does not exist, which would otherwise do nothing. */
export function checkOptions(owner: string, options: object, valid: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`The options of ${owner} are no object. Give one with: ${valid.join(', ')}.`)
  }
  const stray = Object.keys(options).find((key) => !valid.includes(key))
  if (stray !== undefined) throw new TypeError(`${owner} has no option "${stray}". Use: ${valid.join(', ')}.`)
}

export function checkCount(what: string, count: number, least: number, most = Number.POSITIVE_INFINITY): void {
  if (Number.isInteger(count) && count >= least && count <= most) return
  const range = Number.isFinite(most) ? `from ${least} to ${most}` : `from ${least}`
  throw new RangeError(`${what} is ${count}. Give a whole number ${range}.`)
}
