import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { actionLabels, actorLabel, guardLabel } from '../chart/labels.ts'

type Config = Readonly<Record<string, unknown>>

const listOf = (value: unknown): unknown[] => (value === undefined ? [] : [value].flat())

const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined)

const actionsOf = (actions: unknown): { type: string }[] | undefined =>
  unlessEmpty(actionLabels(listOf(actions) as AnyStateNode['entry']).map((type) => ({ type })))

function mapValues(record: unknown, map: (value: unknown) => unknown): Config | undefined {
  const entries = Object.entries(record ?? {}).map(([key, value]) => [key, map(value)])
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/**
 * A machine's config for `JSON.stringify`, as `createMachine` and Stately's tools read it. Functions become names.
 * Context, input and `meta` stay out: they are no part of the chart, and may hold anything.
 */
export const definitionOf = (machine: AnyStateMachine): Config => ({
  ...stateOf(machine.config as Config),
  id: machine.id,
})

function stateOf(config: Config): Config {
  const { id, description, type, history, target, initial, tags } = config
  return {
    ...{ id, description, type, history, target, tags },
    initial: typeof initial === 'object' ? (initial as Config).target : initial,
    entry: actionsOf(config.entry),
    exit: actionsOf(config.exit),
    invoke: unlessEmpty(listOf(config.invoke).map((invoke) => invokeOf(invoke as Config))),
    // A key with no transition forbids the event to the states above.
    on: mapValues(config.on, (transitions) => transitionsOf(transitions ?? {})),
    after: mapValues(config.after, transitionsOf),
    always: transitionsOf(config.always),
    onDone: transitionsOf(config.onDone),
    states: mapValues(config.states, (state) => stateOf(state as Config)),
  }
}

const invokeOf = ({ id, src, onDone, onError, onSnapshot }: Config): Config => ({
  id,
  src: actorLabel(src),
  onDone: transitionsOf(onDone),
  onError: transitionsOf(onError),
  onSnapshot: transitionsOf(onSnapshot),
})

function transitionsOf(transitions: unknown): Config[] | undefined {
  if (transitions === undefined) return undefined
  return listOf(transitions).map((transition) => {
    if (typeof transition === 'string') return { target: transition }
    const { target, guard, actions, reenter, description } = Object(transition) as Config
    return {
      ...{ target, reenter, description },
      guard: guard === undefined ? undefined : { type: guardLabel(guard) },
      actions: actionsOf(actions),
    }
  })
}
