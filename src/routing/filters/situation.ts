import { createHash } from 'node:crypto'
import { type AnyStateMachine, matchesState, type StateValue, type StateValueFrom } from 'xstate'
import { checkChoice, checkName, checkOptions, listOf, type OneOrMore, show } from '../../checks.ts'
import { originOf } from '../blueprint.ts'
import { senderOf } from '../sender.ts'
import { type Filter, filterOf } from './filter.ts'
import { leaf } from './node.ts'
import { serialOf } from './sources.ts'

function checkState(machine: AnyStateMachine, state: StateValue): void {
  const check = (node: AnyStateMachine['root'], value: StateValue | undefined): void => {
    const entries = typeof value === 'string' ? [[value, undefined] as const] : Object.entries(value ?? {})
    for (const [name, below] of entries) {
      checkChoice(`The state of flow "${machine.id}"`, name, Object.keys(node.states))
      check(node.states[name] as AnyStateMachine['root'], below)
    }
  }
  check(machine.root, state)
}

/** The sender is in this flow, or with no flow in any. With `at`, in that state or one below it. */
export function flow<Machine extends AnyStateMachine>(machine?: Machine, at?: StateValueFrom<Machine>): Filter {
  if (machine !== undefined && machine?.root === undefined) {
    throw new TypeError(`is.flow got ${show(machine)}. Give the flow's machine, or nothing for any flow.`)
  }
  if (machine && at !== undefined) checkState(machine, at)
  const description = machine ? `in flow ${machine.id}${at ? ` at ${JSON.stringify(at)}` : ''}` : 'in a flow'
  return filterOf(
    leaf({ description }, ({ activeFlows }) => {
      const active = machine ? activeFlows.find(({ flow }) => flow === machine.id) : activeFlows[0]
      if (!active) return `the sender is in ${activeFlows.map(({ flow }) => flow).join(' and ') || 'no flow'}`
      return at === undefined || matchesState(at, active.state) || `the state is ${JSON.stringify(active.state)}`
    }),
  )
}

/** The sender is in no flow. */
export const idle = (): Filter =>
  filterOf(leaf({ description: 'in no flow' }, ({ activeFlows: [active] }) => !active || `${active.flow} is running`))

/** An environment variable has this value, or one of these. With no value: it is set, and not to '', 0 or false. */
export function env(name: string, given?: OneOrMore<string>): Filter {
  checkName("The variable's name", name)
  const values = given === undefined ? undefined : listOf(given)
  const description = `${name} is ${values?.map(show).join(' | ') ?? 'set'}`
  return filterOf(
    leaf({ description, audience: true }, () => {
      const value = Object.hasOwn(process.env, name) ? (process.env[name] as string) : ''
      return (values ? values.includes(value) : !/^(|0|false)$/i.test(value)) || 'the variable says otherwise'
    }),
  )
}

interface ChanceOptions {
  /** What gets its own draw. Default: `'update'`. */
  readonly per?: 'update' | 'user' | 'chat'
  /** Filters with different seeds draw independently. Default: a seed of its own for `'update'`, else a common one. */
  readonly seed?: string
}

/** For each event, the filters without a seed that have drawn for it, by where they are written. */
const drawn = new WeakMap<object, Map<string, object[]>>()

/** Depends on no other bot in the process. Filters that a loop made count in the order in which they draw. */
function ownSeed(filter: object, location: string, event: object): string {
  const byLocation = drawn.get(event) ?? new Map<string, object[]>()
  const filters = byLocation.get(location) ?? []
  if (!filters.includes(filter)) drawn.set(event, byLocation.set(location, [...filters, filter]))
  return `${location}#${byLocation.get(location)?.indexOf(filter)}`
}

/** Matches with this probability. The draw is a hash, so a turn that runs again, or is explained, decides the same. */
export function chance(probability: number, options: ChanceOptions = {}): Filter {
  checkOptions('is.chance', options, ['per', 'seed'])
  if (!(typeof probability === 'number' && probability >= 0 && probability <= 1)) {
    throw new RangeError(`The probability is ${show(probability)}. Give a number from 0 to 1.`)
  }
  const { per = 'update', seed = per === 'update' ? undefined : '' } = options
  checkChoice('The option "per"', per, ['update', 'user', 'chat'])
  const origin = originOf(chance)
  // The file's name, line and column. Its folder may differ between workers.
  const location = /[^/\\]*$/.exec(origin.stack?.split('\n')[1] ?? '')?.[0] ?? ''
  const description = `chance of ${probability} per ${per}`
  const identity = `${description} ${seed ?? `#${serialOf(origin)}`}`
  return filterOf(
    leaf({ description, identity, audience: per !== 'update' }, (ctx) => {
      const id = per === 'update' ? ctx.update.update_id : per === 'user' ? senderOf(ctx)?.id : ctx.chat?.id
      if (id === undefined) return `there is no ${per}`
      const salt = seed ?? ownSeed(origin, location, ctx.event ?? ctx.update)
      const draw = createHash('sha256').update(`${salt}:${id}`).digest().readUInt32BE() / 2 ** 32
      return draw < probability || 'the draw went the other way'
    }),
  )
}
