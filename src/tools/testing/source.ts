import { inspect } from 'node:util'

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
  if (value instanceof Error) return `new Error(${literal(value.message)})`
  if (value instanceof Date) return `new Date('${value.toISOString()}')`
  if (value instanceof Set || value instanceof Map) return `new ${value.constructor.name}(${literal([...value])})`
  if (typeof value === 'string') {
    if (/^(.)\1{20,}$/s.test(value)) return `${literal(value[0])}.repeat(${value.length})`
    const escaped = JSON.stringify(value).slice(1, -1)
    return `'${escaped.replace(/\\.|'/g, (sign) => (sign === "'" ? "\\'" : sign === '\\"' ? '"' : sign))}'`
  }
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`
  if (typeof value !== 'object' || value === null) return inspect(value)
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .map(([key, field]) => `${/^[a-z_]\w*$/i.test(key) ? key : literal(key)}: ${literal(field)}`)
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}'
}

export const testBlock = (title: string, body: readonly string[]): string =>
  [`test(${literal(title)}, async () => {`, ...body.map((line) => line && `  ${line}`), '})'].join('\n')
