/** A piece of source code, which `literal` leaves as it is. */
export class Code {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

/** A value as TypeScript source. Fields that are undefined are left out. */
export function literal(value: unknown): string {
  if (value instanceof Code) return value.text
  if (typeof value === 'string') {
    const escaped = JSON.stringify(value).slice(1, -1)
    return `'${escaped.replace(/\\.|'/g, (sign) => (sign === "'" ? "\\'" : sign === '\\"' ? '"' : sign))}'`
  }
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`
  if (typeof value !== 'object' || value === null) return String(value)
  const fields = Object.entries(value).filter(([, field]) => field !== undefined)
  return fields.length === 0 ? '{}' : `{ ${fields.map(([key, field]) => `${key}: ${literal(field)}`).join(', ')} }`
}
