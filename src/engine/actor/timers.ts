import type { AnyActorRef, AnyEventObject } from 'xstate'

/*
 * When an actor sets a timer under the id of one that is pending, both fire. XState keeps one handle for each id, so
 * only the latest can be cancelled, and only until one of them has fired.
 */

export interface Timer {
  readonly due: number
  readonly id: string | undefined
  readonly source: AnyActorRef
  readonly target: AnyActorRef
  readonly event: AnyEventObject
  /** Only where timers share an id: how many did once this one was set, or 0 when another was set after it. */
  shares?: number
}

/** The id that a stored timer's target has once that actor is gone. */
export const GONE = 'statechat.gone'

const withIdOf = (timers: readonly Timer[], { source, id }: Timer): Timer[] =>
  timers.filter((other) => other.source === source && other.id === id)

export function addTimer(timers: Timer[], timer: Timer): void {
  const earlier = timer.id === undefined ? [] : withIdOf(timers, timer)
  for (const other of earlier) other.shares = 0
  if (earlier.length > 0) timer.shares = earlier.length + 1
  timers.push(timer)
}

/** The timers that are left once an actor has cancelled this id, or with none given, all of its own. */
export function withoutCancelled(timers: readonly Timer[], source: AnyActorRef, id?: string): Timer[] {
  const hasHandle = (timer: Timer): boolean =>
    timer.shares === undefined || timer.shares === withIdOf(timers, timer).length
  return timers.filter((timer) => timer.source !== source || (id !== undefined && timer.id !== id) || !hasHandle(timer))
}
