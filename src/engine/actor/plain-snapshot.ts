import type { AnyActorLogic, AnyActorRef, Snapshot } from 'xstate'
import { UnstorableError } from '../../kernel/codec.ts'
import { isBuiltIn, scopeOf } from './internals.ts'
import { runsAsTask } from './logic.ts'

/** The snapshot of an actor that is no machine, as its logic persists it. */
export interface PlainSnapshot {
  readonly context: unknown
  readonly output?: unknown
  /** What logic that is written by hand has besides. With these, it is the logic that restores the snapshot. */
  readonly fields?: unknown
}

const lacksInput = (logic: AnyActorLogic): boolean => isBuiltIn(logic) && runsAsTask(logic)

/** `name` is how an error refers to the actor. */
export function persistPlain(logic: AnyActorLogic, snapshot: Snapshot<unknown>, name: string): PlainSnapshot {
  const persisted: unknown = logic.getPersistedSnapshot?.(snapshot) ?? snapshot
  if (Object.getPrototypeOf(persisted) !== Object.prototype) {
    throw new UnstorableError(
      `The snapshot of ${name} is not a plain object. Give its logic getPersistedSnapshot and restoreSnapshot, to turn it into one and back.`,
    )
  }
  const { status: _status, error: _error, context, output, ...fields } = persisted as Record<string, unknown>
  // The task's own mailbox has it.
  if (lacksInput(logic)) delete fields.input
  const isCustom = Object.keys(fields).length > 0 || (persisted !== snapshot && !isBuiltIn(logic))
  return { context, output, fields: isCustom ? fields : undefined }
}

function refuseInput(): never {
  throw new TypeError("A task's snapshot has its input only in the turn that starts it. Keep the value in the context.")
}

export function restorePlain(
  actor: AnyActorRef,
  logic: AnyActorLogic,
  { fields, ...common }: PlainSnapshot & { readonly status: string; readonly error?: unknown },
): Snapshot<unknown> {
  const persisted = { ...(fields as object), ...common } as Snapshot<unknown>
  const snapshot = fields && logic.restoreSnapshot ? logic.restoreSnapshot(persisted, scopeOf(actor)) : persisted
  return common.status === 'active' && lacksInput(logic)
    ? Object.defineProperty(snapshot, 'input', { get: refuseInput })
    : snapshot
}
