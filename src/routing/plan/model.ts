import type { AnyStateMachine } from 'xstate'
import type { Text } from '../../message/index.ts'
import type { Around } from '../aspects/layer.ts'
import type { AnyHandler, Catcher, Origin } from '../blueprint.ts'
import type { Scopes } from '../commands/scopes.ts'
import type { FilterNode } from '../filters/node.ts'

/** A layer with the key of its stored state. */
export interface KeyedLayer {
  readonly kind: string
  readonly key: string
  readonly around: Around
}

/** The bot, a group, a route or a flow: whatever can have aspects and error handlers. */
export interface Level {
  readonly parent: Level | undefined
  readonly layers: readonly KeyedLayer[]
  /** The most specific class first. */
  readonly catchers: readonly Catcher[]
}

export interface Flow {
  readonly machine: AnyStateMachine
  readonly level: Level
  /** What wraps its start and each update that it takes, outermost first. */
  readonly wrappers: readonly Level[]
}

export const IMPORTANCE = ['command', 'kind', 'any'] as const

export interface Route {
  readonly label: string
  readonly origin: Origin
  readonly stage: 'route' | 'fallback'
  readonly builtIn: boolean
  /** All its filters, its groups' included. */
  readonly filter: FilterNode
  readonly target: AnyHandler | AnyStateMachine
  readonly otherwise: AnyHandler | undefined
  readonly level: Level
  /** Its groups and itself, outermost first. */
  readonly wrappers: readonly Level[]
  /** The names of its groups, outermost first. */
  readonly groups: readonly string[]
  readonly importance: (typeof IMPORTANCE)[number]
  readonly priority: number
  readonly category: string
  readonly description: Text | undefined
  readonly menu: Scopes
}

/** The level and those around it, outermost first, without the bot. */
export const lineOf = (level: Level): Level[] => (level.parent ? [...lineOf(level.parent), level] : [])
