/** What `pack` gives and `JSON.stringify` keeps. */
export type Packed = null | boolean | number | string | readonly Packed[] | { readonly [key: string]: Packed }

/** An actor in a conversation, by the ids that lead to it from the root. */
export class ActorPath {
  readonly ids: readonly string[]
  constructor(ids: readonly string[]) {
    this.ids = ids
  }
}

/** A value would not come back the same from storage. */
export class UnstorableError extends TypeError {
  override readonly name = 'UnstorableError'
}

/** Gives the path of a value that is an actor of this conversation. */
type FindActor = (value: object) => readonly string[] | undefined

const MAX_DEPTH = 100

// The path is gathered while this unwinds, so that storable values pay nothing for it.
class Refusal {
  readonly path: string[] = []
  readonly what: string
  constructor(what: string) {
    this.what = what
  }
}

/** Turns a value into JSON data that `unpack` turns back. `name` is how an error refers to the value: `'context'`. */
export function pack(value: unknown, name: string, findActor?: FindActor): Packed {
  try {
    return packValue(value, [], findActor)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    throw new UnstorableError(
      `${name}${error.path.reverse().join('')} is ${error.what}, which would not come back the same from storage. Keep plain objects, arrays, strings, numbers, booleans, Date, Map, Set, bigint and Uint8Array there, and reach anything else through services.`,
    )
  }
}

function packValue(value: unknown, ancestors: object[], findActor: FindActor | undefined): Packed {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value
    case 'number':
      if (Object.is(value, -0)) return { $: 'number', v: '-0' }
      return Number.isFinite(value) ? value : { $: 'number', v: String(value) }
    case 'undefined':
      return { $: 'undefined' }
    case 'bigint':
      return { $: 'bigint', v: String(value) }
    case 'object': {
      if (value === null) return null
      if (ancestors.includes(value)) throw new Refusal('a reference to something that contains it')
      if (ancestors.length === MAX_DEPTH) throw new Refusal(`nested more than ${MAX_DEPTH} levels deep`)
      ancestors.push(value)
      const packed = packObject(value, ancestors, findActor)
      ancestors.pop()
      return packed
    }
    default:
      throw new Refusal(`a ${typeof value}`)
  }
}

function packObject(value: object, ancestors: object[], findActor: FindActor | undefined): Packed {
  const member = (item: unknown, key: string | number): Packed => {
    try {
      return packValue(item, ancestors, findActor)
    } catch (error) {
      if (error instanceof Refusal) error.path.push(typeof key === 'number' ? `[${key}]` : `.${key}`)
      throw error
    }
  }
  const prototype: unknown = Object.getPrototypeOf(value)
  if (prototype === Object.prototype || prototype === null) {
    if (Object.getOwnPropertySymbols(value).length > 0) throw new Refusal('an object with symbol keys')
    const fields = value as Record<string, unknown>
    const keys = Object.keys(fields)
    if (prototype === null || keys.includes('$') || keys.includes('__proto__')) {
      return { $: prototype ? 'Object' : 'BareObject', v: keys.map((key) => [key, member(fields[key], key)]) }
    }
    const packed: Record<string, Packed> = {}
    for (const key of keys) packed[key] = member(fields[key], key)
    return packed
  }
  switch (prototype) {
    case Array.prototype:
      return Array.from(value as unknown[], member)
    case Date.prototype:
      return { $: 'Date', v: packValue((value as Date).getTime(), ancestors, findActor) }
    case Set.prototype:
      return { $: 'Set', v: Array.from(value as Set<unknown>, member) }
    case Map.prototype:
      return { $: 'Map', v: Array.from(value as Map<unknown, unknown>, member) }
    case Uint8Array.prototype:
      return { $: 'Uint8Array', v: Buffer.from(value as Uint8Array).toString('base64') }
    case Buffer.prototype:
      return { $: 'Buffer', v: (value as Buffer).toString('base64') }
  }
  const ids = value instanceof ActorPath ? value.ids : findActor?.(value)
  if (ids) return { $: 'Actor', v: ids }
  throw new Refusal(
    'sessionId' in value && 'send' in value
      ? 'an actor that is not running in this conversation'
      : `an instance of ${value.constructor?.name || 'a class'}`,
  )
}

/** The value that was packed. `actorAt` finds a stored actor again; without it, one comes back as an `ActorPath`. */
export function unpack(packed: Packed, actorAt?: (ids: readonly string[]) => unknown): unknown {
  if (typeof packed !== 'object' || packed === null) return packed
  if (Array.isArray(packed)) return packed.map((item) => unpack(item, actorAt))
  const fields = packed as Record<string, Packed>
  if (fields.$ === undefined) {
    const value: Record<string, unknown> = {}
    for (const key of Object.keys(fields)) value[key] = unpack(fields[key] as Packed, actorAt)
    return value
  }
  const inner = unpack(fields.v ?? null, actorAt)
  switch (fields.$) {
    case 'undefined':
      return undefined
    case 'number':
      return Number(inner)
    case 'bigint':
      return BigInt(inner as string)
    case 'Date':
      return new Date(inner as number)
    case 'Set':
      return new Set(inner as unknown[])
    case 'Map':
      return new Map(inner as [unknown, unknown][])
    case 'Uint8Array':
      return new Uint8Array(Buffer.from(inner as string, 'base64'))
    case 'Buffer':
      return Buffer.from(inner as string, 'base64')
    case 'Object':
      return Object.fromEntries(inner as [string, unknown][])
    case 'BareObject':
      return Object.setPrototypeOf(Object.fromEntries(inner as [string, unknown][]), null)
    case 'Actor':
      return actorAt ? actorAt(inner as string[]) : new ActorPath(inner as string[])
    default:
      throw new TypeError(`A stored value has the unknown type "${String(fields.$)}".`)
  }
}
