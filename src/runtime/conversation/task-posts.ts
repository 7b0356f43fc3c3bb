import { randomUUID } from 'node:crypto'
import { type Packed, pack } from '../../format/codec.ts'
import { taskMailbox } from '../../format/names.ts'
import { optionsOf } from '../actor/internals.ts'
import { isPromiseLogic, lineOf } from '../actor/logic.ts'
import { sourceOf } from '../actor/persist.ts'
import { checkSize } from '../turn/data.ts'
import type { Workspace } from '../turn/workspace.ts'
import type { Conversation } from './conversation.ts'

/** Posts the tasks that the turn started, and the events that it sent to tasks, stopped since or not. */
export function postToTasks({ box, draft, worker }: Workspace, conversation: Conversation): void {
  const { live, flow, address, key, ended } = conversation
  const running = ended ? [] : live.runningTasks
  const limited = (packed: Packed, what: string): Packed => {
    checkSize(JSON.stringify(packed), what, worker.limits.snapshotBytes)
    return packed
  }
  for (const [actor, logic] of live.tasks) {
    const isPromise = isPromiseLogic(logic)
    const stopped = !running.includes(actor)
    if (isPromise && stopped) continue
    const known = live.runs.get(actor)?.id
    const run = known ?? `${box.name}:${randomUUID()}`
    const mailbox = taskMailbox(run)
    if (!known) {
      live.runs.set(actor, { id: run })
      const sources = lineOf(actor).map((link) => sourceOf(link))
      const packed = pack(optionsOf(actor).input, `children.${actor.id}.input`)
      const input = limited(packed, `The input of the task "${actor.src}"`)
      draft.post(mailbox, { kind: 'run', flow: flow.id, sources, input, address, key, trace: draft.trace })
    }
    // A promise takes no events.
    for (const { event } of isPromise ? [] : live.sentToTasks.filter((sent) => sent.actor === actor)) {
      const name = `The event "${event.type}"`
      const packed = limited(pack(event, `${name}: event`), `${name} for the task "${actor.src}"`)
      draft.post(mailbox, { kind: 'forward', event: packed })
    }
    // `save` aborts the runs that were stored.
    if (stopped && !known) draft.post(mailbox, { kind: 'abort' })
  }
}
