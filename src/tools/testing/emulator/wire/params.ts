import { badRequest } from '../refusal.ts'

export interface Upload {
  readonly name: string
  readonly bytes: Buffer
}

export type Uploads = ReadonlyMap<string, Upload>
const NO_UPLOADS: Uploads = new Map()

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** A call's parameters, or an object among them. As at Telegram, any value may also come as a string. */
export class Params {
  readonly values: Readonly<Record<string, unknown>>
  readonly #uploads: Uploads

  constructor(values: Readonly<Record<string, unknown>>, uploads: Uploads = NO_UPLOADS) {
    this.values = values
    this.#uploads = uploads
  }

  has(name: string): boolean {
    return this.values[name] != null
  }

  text(name: string): string | undefined {
    const value = this.values[name]
    if (typeof value === 'string') return value
    return value == null ? undefined : JSON.stringify(value)
  }

  requiredText(name: string): string {
    const value = this.text(name)
    if (!value) throw badRequest(`parameter "${name}" is required`)
    return value
  }

  number(name: string): number | undefined {
    const value = this.values[name]
    const number = typeof value === 'string' ? Number.parseFloat(value) : value
    return typeof number === 'number' && Number.isFinite(number) ? number : undefined
  }

  integer(name: string): number | undefined {
    const number = this.number(name)
    return number === undefined ? undefined : Math.trunc(number)
  }

  clamped(name: string, min: number, max: number, otherwise: number): number {
    return Math.min(max, Math.max(min, this.integer(name) ?? otherwise))
  }

  flag(name: string, otherwise = false): boolean {
    const value = this.values[name]
    return value == null ? otherwise : value === true || /^(true|yes|1)$/i.test(String(this.text(name)).trim())
  }

  /** An object or a list, parsed if it came as a string. Undefined if it is malformed. */
  lenientJson(name: string): unknown {
    const value = this.values[name]
    if (typeof value !== 'string') return value
    try {
      return JSON.parse(value)
    } catch {
      return undefined
    }
  }

  /** `what` is the name that errors give it. */
  object(name: string, what = name): Params | undefined {
    if (!this.has(name) || this.values[name] === '') return undefined
    const value = this.lenientJson(name)
    if (isObject(value)) return new Params(value, this.#uploads)
    throw badRequest(value === undefined ? `can't parse ${what} JSON object` : `object expected as ${what}`)
  }

  list(name: string): unknown[] | undefined {
    if (!this.has(name) || this.values[name] === '') return undefined
    const value = this.lenientJson(name)
    if (Array.isArray(value)) return value
    throw badRequest(value === undefined ? `can't parse ${name} JSON object` : `expected an Array as ${name}`)
  }

  /** `what` is the name of the items' type. */
  objects(name: string, what: string): Params[] | undefined {
    return this.list(name)?.map((item) => {
      if (!isObject(item)) throw badRequest(`can't parse ${what}: expected an Object`)
      return new Params(item, this.#uploads)
    })
  }

  /** The file uploaded under this name, or under the name that its `attach://` value gives. */
  upload(name: string): Upload | undefined {
    const value = this.text(name)
    return this.#uploads.get(value?.startsWith('attach://') ? value.slice('attach://'.length) : name)
  }
}
