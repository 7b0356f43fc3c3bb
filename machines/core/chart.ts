import { type Replies, reply } from 'statechat'
import { type AnyActorRef, type AnyEventObject, enqueueActions } from 'xstate'

// Steps are wired to contexts of any shape, so the pieces of a chart are loosely typed here, and the builders add types.

export type Context = Readonly<Record<string, unknown>>

export interface Args {
  readonly context: Context
  readonly event: AnyEventObject
  /** Guards do not get it. */
  readonly self?: AnyActorRef
}

export type Guard = (args: Args) => boolean
export type Action = object | string

export interface Transition {
  readonly guard?: Guard
  readonly target?: string
  readonly reenter?: boolean
  readonly actions?: readonly Action[]
  /** Tells tools that the transition never fires in an invoked machine, or only mirrors another for a rarer event. */
  readonly meta?: { readonly rootOnly?: boolean; readonly mirror?: boolean }
}

export type Transitions = Readonly<Record<string, readonly Transition[]>>

export interface State {
  readonly id?: string
  readonly type?: 'final'
  readonly initial?: string
  readonly states?: Readonly<Record<string, State>>
  readonly entry?: readonly Action[]
  readonly exit?: readonly Action[]
  readonly on?: Transitions
  readonly after?: Transitions
  readonly always?: readonly Transition[]
  readonly onDone?: readonly Transition[]
  readonly invoke?: {
    readonly id?: string
    readonly src: string | object
    readonly input: (args: Args) => unknown
    readonly onDone: readonly Transition[]
    readonly onError?: readonly Transition[]
  }
  readonly output?: (args: Args) => unknown
  readonly meta?: object
}

/** Charts show a guard under its function's name. */
export const guard = (name: string, test: Guard): Guard => Object.defineProperty(test, 'name', { value: name })

export const say = (replies: Replies | ((args: Args) => Replies)): Action =>
  reply<Context, AnyEventObject, undefined, AnyEventObject>(replies)

/** A named action that replaces the context. Unlike `assign` it can remove a key, so that none is stored for nothing. */
export function rewrite(name: string, change: (args: Args) => Context): Action {
  const action = enqueueActions<Context, AnyEventObject, undefined>((args) => {
    const next = change(args)
    if (next === args.context) return
    args.enqueue.assign(next)
    const gone = Object.keys(args.context).filter((key) => !Object.hasOwn(next, key))
    if (gone.length === 0) return
    // The assignment above made a copy that no snapshot holds yet.
    args.enqueue.assign(({ context: copy }) => {
      for (const key of gone) Reflect.deleteProperty(copy, key)
      return {}
    })
  })
  return Object.assign(action, { type: name })
}

export function without<Fields extends object>(fields: Fields, ...keys: readonly string[]): Fields {
  if (!keys.some((key) => Object.hasOwn(fields, key))) return fields
  return Object.fromEntries(Object.entries(fields).filter(([key]) => !keys.includes(key))) as Fields
}

export const withActions = (
  transition: Transition,
  before: readonly Action[],
  after: readonly Action[] = [],
): Transition => ({
  ...transition,
  actions: [...before, ...(transition.actions ?? []), ...after],
})

/** The transitions of each, in order. */
export function merged(...all: readonly (Transitions | undefined)[]): Transitions {
  const on = new Map<string, readonly Transition[]>()
  for (const [type, transitions] of all.flatMap((each) => Object.entries(each ?? {}))) {
    if (transitions.length > 0) on.set(type, [...(on.get(type) ?? []), ...transitions])
  }
  return Object.fromEntries(on)
}
