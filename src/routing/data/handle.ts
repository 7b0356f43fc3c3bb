import type { ActionArgs, EventObject, MachineContext, ParameterizedObject } from 'xstate'
import type { z } from 'zod'
import type { ReplyAction } from '../../chart/reply.ts'
import { currentStep, duringStep } from '../../chart/step.ts'
import { checkOptions, show } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import { type ContextHost, hostOf } from '../context.ts'
import { type Change, TypedValue } from './value.ts'
import { type AnyContext, type DataScope, refOf, type ValueRef } from './value-ref.ts'

/** A typed value that outlives flows. Writes commit with the turn, or not at all. */
export interface StoredData<Value> {
  /** With `lock`, no other chat changes the value until this turn has committed. */
  get(ctx: AnyContext, options?: { readonly lock?: boolean }): Promise<Value>
  set(ctx: AnyContext, value: Value): Promise<void>
  /** Changes the latest value, and gives the new one. */
  update(ctx: AnyContext, change: Change<Value>): Promise<Value>
  /** Back to the defaults, leaving no record. */
  delete(ctx: AnyContext): Promise<void>
  /** `update` as a flow's action. */
  action<
    Context extends MachineContext,
    ExpressionEvent extends EventObject,
    Params extends ParameterizedObject['params'] | undefined,
    Event extends EventObject,
  >(
    change: (value: Value, args: ActionArgs<Context, ExpressionEvent, Event>) => ReturnType<Change<Value>>,
  ): ReplyAction<Context, ExpressionEvent, Params, Event>
}

/** Stored data of the sender, or with `of`, of another user. */
export interface StoredUserData<Value> extends StoredData<Value> {
  of(userId: number): StoredData<Value>
}

export interface DataOptions {
  /** Forget the value this long after its last change. Default: never. */
  readonly expireAfter?: Duration
}

export function checkDataName(name: unknown): void {
  if (typeof name === 'string' && /^[\w.-]{1,64}$/.test(name)) return
  throw new TypeError(`Stored data cannot be named ${show(name)}. Use 1 to 64 of A-Z, a-z, 0-9, _, . and -.`)
}

/** `key` differs from `name` so that the library's own values cannot clash with an author's. */
export function createHandle<Value>(
  scope: DataScope,
  key: string,
  schema: z.ZodType<Value>,
  options: DataOptions = {},
): StoredUserData<Value> {
  const what = `${scope} data "${key.replace(/^data:/, '')}"`
  checkOptions(`The ${what}`, options, ['expireAfter'])
  const { expireAfter } = options
  const ttlMs = expireAfter === undefined ? undefined : milliseconds(expireAfter, 'The option "expireAfter"')
  const typed = new TypedValue(what, schema, ttlMs)

  function handleOf(userId: number | undefined): StoredData<Value> {
    async function use<Result>(
      ctx: AnyContext,
      work: (host: ContextHost, ref: ValueRef) => Promise<Result>,
    ): Promise<Result> {
      const host = hostOf(ctx)
      const working = work(host, refOf(host.turn, scope, key, userId))
      host.track(working)
      return working
    }
    return {
      get: (ctx, { lock = false } = {}) => use(ctx, (host, ref) => typed.get(host, ref, lock)),
      set: (ctx, value) => use(ctx, (host, ref) => typed.set(host, ref, value).then(() => undefined)),
      update: (ctx, change) => use(ctx, ({ turn }, ref) => typed.update(turn, ref, change)),
      delete: (ctx) => use(ctx, ({ turn }, ref) => typed.delete(turn, ref)),
      action: (change) =>
        // Stately's tools show an action under its function's name.
        function updateStoredData(args) {
          const step = currentStep()
          step?.defer(async (turn) => {
            const ref = refOf(turn, scope, key, userId)
            await typed.update(turn, ref, (value) => duringStep(step, () => change(value, args)))
          })
        },
    }
  }

  return {
    ...handleOf(undefined),
    of(userId) {
      // Undefined would silently mean the sender.
      if (userId === undefined) throw new TypeError(`of() on the ${what} got undefined. Give a user's id.`)
      return handleOf(userId)
    },
  }
}
