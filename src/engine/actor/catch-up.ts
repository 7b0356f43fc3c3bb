import { type AnyActorRef, type AnyStateMachine, type AnyStateNodeConfig, StateMachine, type StateValue } from 'xstate'
import { isMachine } from '../../chart/structure.ts'
import type { StoredConversation } from '../format.ts'
import type { LiveActor } from './live-actor.ts'
import { childrenOf } from './logic.ts'
import { restore } from './restore.ts'

/** What a flow from a builder has on its config, for conversations that a deploy has left without an answer. */
interface CatchUp {
  /** The step whose answer is missing, if there is one. Throws if the conversation cannot go on at all. */
  lacks(state: StateValue, context: unknown): string | undefined
  /** The config of a machine with the same resting states, which asks for what is missing before it moves on. */
  config(): AnyStateNodeConfig
}

const CATCH_UP = Symbol.for('statechat.catchUp')

const catchUpOf = (machine: AnyStateMachine): CatchUp | undefined =>
  (machine.config as { [CATCH_UP]?: CatchUp })[CATCH_UP]

/** Says which answer a conversation lacks, in the flow itself or in one that it has called. */
export function missingAnswer(actor: AnyActorRef): string | undefined {
  const { machine, status, value, context } = actor.getSnapshot()
  if (!machine || status !== 'active') return undefined
  const step = catchUpOf(machine)?.lacks(value, context)
  if (step !== undefined)
    return `Flow "${machine.id}" has no fitting answer for its step "${step}", which the user has passed. It will be asked for. To avoid that, raise the flow's version and add a migration that gives the answer.`
  for (const child of childrenOf(actor)) {
    const missing = missingAnswer(child)
    if (missing) return missing
  }
  return undefined
}

/** As `restore`. A conversation that lacks an answer is restored on the machines that ask for it. */
export function resume(flow: AnyStateMachine, stored: StoredConversation, now: number): LiveActor {
  const live = restore(flow, stored, now)
  if (missingAnswer(live.root) === undefined) return live
  live.dispose()
  return restore(catchingUp(flow), stored, now)
}

const variants = new WeakMap<AnyStateMachine, AnyStateMachine>()

function catchingUp<Logic>(logic: Logic): Logic {
  if (!isMachine(logic)) return logic
  let variant = variants.get(logic)
  if (!variant) {
    const { config, implementations } = logic
    const states = withInlineVariants({ ...config, ...catchUpOf(logic)?.config() } as AnyStateNodeConfig)
    const actors = mapped(implementations.actors, catchingUp)
    variant = new StateMachine(states as never, { ...implementations, actors }) as AnyStateMachine
    variants.set(logic, variant)
  }
  return variant as Logic
}

const withInlineVariants = (state: AnyStateNodeConfig): AnyStateNodeConfig => ({
  ...state,
  ...(state.invoke && { invoke: [state.invoke].flat().map((invoke) => ({ ...invoke, src: catchingUp(invoke.src) })) }),
  ...(state.states && { states: mapped(state.states, withInlineVariants) }),
})

const mapped = <Value>(record: Record<string, Value>, map: (value: Value) => Value): Record<string, Value> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]))
