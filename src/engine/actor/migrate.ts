import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { flowSettingsOf, type StoredState } from '../../chart/flow.ts'
import { logicAt } from '../../chart/structure.ts'
import { errorMessage } from '../../checks.ts'
import { pack, unpack } from '../../kernel/codec.ts'
import type { StoredChild, StoredMachine } from '../format.ts'
import { statesOfSnapshot } from './internals.ts'

/** The stored conversation does not fit this code. */
export class IncompatibleSnapshot extends Error {
  override readonly name: string = 'IncompatibleSnapshot'
}

/** It is of a flow, or a version, that this code lacks and a newer worker may have. */
export class UnknownFlow extends IncompatibleSnapshot {
  override readonly name = 'UnknownFlow'
  /** The version is undefined when the flow itself is missing. */
  readonly missing: { readonly name: string; readonly version: number | undefined }

  constructor(flow: string, version?: number) {
    super(
      version === undefined
        ? `This bot has no flow "${flow}".`
        : `It was stored by version ${version} of flow "${flow}", which is newer than this bot's.`,
    )
    this.missing = { name: flow, version }
  }
}

/** A child whose id a migration may have changed. */
export type MigratedChild = StoredChild & { readonly formerId?: string }

/** Brings one machine's stored state up to its current version. Gives `stored` itself when it is there already. */
export function migrate(machine: AnyStateMachine, stored: StoredMachine): StoredMachine {
  const { version, migrations } = flowSettingsOf(machine)
  const storedVersion = stored.v ?? 1
  if (storedVersion === version) return stored
  if (storedVersion > version) throw new UnknownFlow(machine.id, storedVersion)
  const steps = migrations.filter(({ from }) => from >= storedVersion)
  if (steps[0]?.from !== storedVersion) {
    throw new IncompatibleSnapshot(
      `Flow "${machine.id}" is at version ${version} and has no migration from version ${storedVersion}.`,
    )
  }
  let current: StoredState = { state: stored.s, context: unpack(stored.c) }
  for (const { from, up } of steps) {
    try {
      current = up(current)
    } catch (error) {
      throw new IncompatibleSnapshot(
        `The migration of flow "${machine.id}" from version ${from} threw: ${errorMessage(error)}`,
        {
          cause: error,
        },
      )
    }
  }
  return {
    s: current.state,
    c: pack(current.context, 'The migrated context'),
    h: stored.h,
    g: stored.g,
    k: followState(machine, current, stored.k),
  }
}

/** An invoked child's id and inline source are named after its state, so a renamed state takes its children along. */
function followState(
  machine: AnyStateMachine,
  { state }: StoredState,
  children: readonly StoredChild[] = [],
): MigratedChild[] {
  const invokes = statesAt(machine, state).flatMap((node) => node.invoke)
  const vacant = invokes.filter(({ id }) => !children.some((child) => child.id === id))
  const isInline = (src: string): boolean => src.startsWith('xstate.invoke.')
  return children.flatMap((child) => {
    if (!child.invoked) return [child]
    const sameWork = ({ src }: { src: unknown }): boolean =>
      src === child.src || (isInline(String(src)) && isInline(child.src) && !logicAt(machine, child.src))
    const place = vacant.findIndex(sameWork)
    const invoke = invokes.find(({ id }) => id === child.id) ?? (place < 0 ? undefined : vacant.splice(place, 1)[0])
    return invoke ? [{ ...child, id: invoke.id, src: String(invoke.src), formerId: child.id }] : []
  })
}

export function statesAt(machine: AnyStateMachine, state: StoredState['state']): AnyStateNode[] {
  try {
    return statesOfSnapshot(machine.resolveState({ value: state, context: {} }))
  } catch (error) {
    throw new IncompatibleSnapshot(
      `Flow "${machine.id}" has no state ${JSON.stringify(state)}. Raise its version and add a migration.`,
      { cause: error },
    )
  }
}
