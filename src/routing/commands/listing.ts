import type { Text } from '../../message/index.ts'
import type { FilterNode } from '../filters/node.ts'
import type { Scopes } from './scopes.ts'

/** A command in `/help` and the menu. */
export interface Listing {
  readonly name: string
  readonly aliases: readonly string[]
  readonly syntax: string | undefined
  readonly description: Text | undefined
  readonly scopes: Scopes
  /** Those of its filters that depend only on who asks, and where. */
  readonly audience: FilterNode
  readonly builtIn: boolean
}

export function checkDescription(what: string, description: string): void {
  const { length } = [...description.trim()]
  if (length >= 1 && length <= 256) return
  throw new RangeError(`The description of ${what} has ${length} characters. Telegram takes 1 to 256.`)
}
