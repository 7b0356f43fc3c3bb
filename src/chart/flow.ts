import { type AnyStateMachine, type ContextFrom, StateMachine, type StateValue, type StateValueFrom } from 'xstate'
import type { z } from 'zod'
import type { Address } from '../address.ts'
import { checkOptions } from '../checks.ts'
import { type Duration, milliseconds } from '../duration.ts'
import type { Task } from './task.ts'

/**
 * Who shares a conversation: `'sender'` is one sender in one chat and topic, `'chat'` a whole chat, and `'user'` one
 * user in all chats. A function gives a key, and all addresses with the same key share the conversation.
 */
export type Scope = 'sender' | 'chat' | 'user' | ((address: Address) => string | undefined)

/** A stored conversation, as a migration sees it. */
export interface StoredState<Context = unknown, State = StateValue> {
  readonly state: State
  readonly context: Context
}

/** One step of a flow's migrations. Make it with `migration`. */
export interface Migration<Result = StoredState> {
  readonly from: number
  readonly up: (stored: StoredState) => Result
}

/** How the runtime treats a flow. */
export interface FlowOptions<Current = StoredState> {
  /** Default: `'sender'`. */
  readonly scope?: Scope
  /** Raise it, and add a migration, when stored states or context no longer fit the machine. Default: 1. */
  readonly version?: number
  /** Oldest first, one for each version, the last leading to `version`. */
  readonly migrations?: readonly [] | readonly [...Migration[], Migration<Current>]
  /** End the conversation, after the event `expired`, when nothing has happened in it for this long. Default: never. */
  readonly expireAfter?: Duration
  /** Take every message while active, even one that no state names, so that only commands reach handlers. */
  readonly exclusive?: boolean
}

export interface FlowSettings {
  readonly scope: Scope
  readonly version: number
  readonly migrations: readonly Migration[]
  readonly expireAfterMs: number | undefined
  readonly exclusive: boolean
}

type ActorsOf<Machine> = Machine extends {
  readonly implementations: unknown
  provide(implementations: infer Given): unknown
}
  ? Given extends { actors?: infer Actors }
    ? NonNullable<Actors[keyof Actors]>
    : never
  : never

type NeedsOf<Logic, Depth extends unknown[]> = Logic extends AnyStateMachine
  ? Depth['length'] extends 4
    ? never
    : NeedsOf<ActorsOf<Logic>, [...Depth, 0]>
  : Logic extends Task<infer _Output, infer _Input, infer Services>
    ? (services: Services) => void
    : never

/** The services that the tasks of a flow, and of its child flows, ask for. */
export type ServicesOf<Machine> = [NeedsOf<Machine, []>] extends [never]
  ? unknown
  : [NeedsOf<Machine, []>] extends [(services: infer Services) => void]
    ? Services
    : unknown

const DEFAULTS: FlowSettings = {
  scope: 'sender',
  version: 1,
  migrations: [],
  expireAfterMs: undefined,
  exclusive: false,
}

// On the config, so that the settings survive `machine.provide()`.
const SETTINGS = Symbol.for('statechat.flow')

export const flowSettingsOf = (machine: AnyStateMachine): FlowSettings =>
  (machine.config as { [SETTINGS]?: FlowSettings })[SETTINGS] ?? DEFAULTS

/**
 * The same machine, with options for the runtime. A machine that needs none runs as it is.
 *
 * @example
 * const vote = defineFlow(machine, { scope: 'chat', expireAfter: '1d' })
 */
export function defineFlow<Machine extends AnyStateMachine>(
  machine: Machine,
  options: FlowOptions<NoInfer<StoredState<ContextFrom<Machine>, StateValueFrom<Machine>>>>,
): Machine {
  const settings = checkedSettings(machine.id, flowSettingsOf(machine), options as FlowOptions)
  const config = { ...machine.config, [SETTINGS]: settings }
  return new StateMachine(config, machine.implementations) as AnyStateMachine as Machine
}

function checkedSettings(id: string, base: FlowSettings, options: FlowOptions): FlowSettings {
  checkOptions(`Flow "${id}"`, options, ['scope', 'version', 'migrations', 'expireAfter', 'exclusive'])
  const {
    scope = base.scope,
    version = base.version,
    migrations = base.migrations,
    expireAfter,
    exclusive = base.exclusive,
  } = options
  const refuse = (problem: string): never => {
    throw new TypeError(`Flow "${id}": ${problem}`)
  }
  if (typeof scope !== 'function' && !['sender', 'chat', 'user'].includes(scope)) {
    refuse(`the scope is "${scope}". Use 'sender', 'chat', 'user' or a function that gives a key.`)
  }
  if (!Number.isInteger(version) || version < 1) refuse(`the version is ${version}. Give a whole number from 1.`)
  if (migrations.some(({ from }, index) => from < 1 || from !== version - migrations.length + index)) {
    refuse(
      `its migrations are from the versions ${migrations.map(({ from }) => from).join(', ')}, and it is at version ${version}. List them oldest first with no gap, and set "version" to one more than the last.`,
    )
  }
  const expireAfterMs =
    expireAfter === undefined ? base.expireAfterMs : milliseconds(expireAfter, `Flow "${id}": "expireAfter"`)
  return { scope, version, migrations, expireAfterMs, exclusive }
}

/**
 * Takes a stored conversation from version `from` to the next. The schema checks and types the old context.
 *
 * @example
 * migration({
 *   from: 1,
 *   context: z.object({ name: z.string() }),
 *   up: ({ state, context }) => ({ state: state === 'name' ? 'fullName' : 'age', context: { fullName: context.name } }),
 * })
 */
export function migration<Old, const State extends StateValue, Context>(step: {
  readonly from: number
  readonly context: z.ZodType<Old>
  readonly up: (stored: StoredState<Old>) => StoredState<Context, State>
}): Migration<StoredState<Context, State>> {
  return { from: step.from, up: ({ state, context }) => step.up({ state, context: step.context.parse(context) }) }
}
