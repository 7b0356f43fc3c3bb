import type { AnyActorLogic, AnyActorRef, AnyEventObject } from 'xstate'
import { isBuiltIn, muteSnapshots, optionsOf, STOP } from './internals.ts'
import { restorePlain } from './plain-snapshot.ts'

/**
 * Changes a task's stand-in: `{ type: TASK_NEWS, snapshot: { status: 'done', output } }`, or with `plain` in place of
 * `snapshot`, to what the task has persisted. With `quiet`, the parent gets no snapshot.
 */
export const TASK_NEWS = 'statechat.task'

/** The logic that takes a task's place in a turn. It runs nothing, and gives `forward` the events for the task. */
export function standIn(
  actor: AnyActorRef,
  logic: AnyActorLogic,
  forward: (event: AnyEventObject) => void,
): AnyActorLogic {
  let quiet = false
  if (optionsOf(actor).syncSnapshot) muteSnapshots(actor, (source) => quiet && source === actor)
  return {
    getInitialSnapshot: () => actor.getSnapshot(),
    getPersistedSnapshot: (snapshot) => snapshot,
    transition: (snapshot, event) => {
      if (event.type === STOP.type) return { ...snapshot, status: 'stopped' }
      if (event.type === TASK_NEWS) {
        quiet = event.quiet === true
        return event.plain
          ? restorePlain(actor, logic, { ...event.plain, status: 'active' })
          : { ...snapshot, ...event.snapshot }
      }
      // An event may change the snapshot of logic that is written by hand, so the task itself tells that one.
      quiet = !isBuiltIn(logic)
      forward(event)
      return snapshot
    },
  }
}
