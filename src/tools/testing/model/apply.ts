import { isDeepStrictEqual } from 'node:util'
import type { Update } from 'grammy/types'
import type { AnyActorRef, AnyEventObject } from 'xstate'
import type { Address } from '../../../address.ts'
import { flowSettingsOf } from '../../../chart/flow.ts'
import { messageOf, toEvent } from '../../../chart/to-event.ts'
import { kindOf, senderOf } from '../../../chart/update.ts'
import { parentOf } from '../../../engine/actor/internals.ts'
import { TASK_NEWS } from '../../../engine/actor/stand-in.ts'
import type { OutgoingCall } from '../../../message/outgoing.ts'
import { ALBUM_QUIET_MS } from '../../../telegram/updates/albums.ts'
import type { DialogueStep } from '../dialogue/step.ts'
import { keyLabelled } from './screen.ts'
import type { Simulation } from './simulation.ts'

/** Telegram's side of one step: made up in the search, and recorded while a path is played. */
export interface Outside {
  readonly address: Address
  readonly updates: readonly Update[]
  /** What comes back when this call is made: the outcome of a notice, or a payment's receipt. */
  answer(call: OutgoingCall): { readonly event: AnyEventObject } | { readonly update: Update } | undefined
}

/** What a conversation did with an input. */
export type Reception = 'taken' | 'held' | 'passed'

/** The step would set off more turns than are worth playing. */
export class TooLong extends Error {}

const MOST_TURNS_IN_A_STEP = 100

/** Does to the model what the runtime is documented to do to a conversation. */
export function apply(simulation: Simulation, step: DialogueStep, outside: Outside): Reception {
  const { around } = simulation
  let reception: Reception = 'taken'
  simulation.address = outside.address
  simulation.hasPassed = false
  if ('waits' in step) wait(simulation, step.waits, outside)
  else if ('task' in step) tellOfTask(simulation, step, outside)
  else if ('event' in step) reception = offer(simulation, step.event, true)
  const [first, ...others] = outside.updates
  if (first && 'sends' in step && step.sends === 'album') {
    wait(simulation, ALBUM_QUIET_MS, outside)
    reception = receive(simulation, first, step, outside.updates)
  } else if (first) {
    reception = receive(simulation, first, step)
    for (const update of others) receive(simulation, update)
  }
  followUp(simulation, outside)
  while (around.held.length > 0 && !simulation.live.busy) {
    const [event, ...rest] = around.held
    around.held = rest
    offer(simulation, event as AnyEventObject, false)
    followUp(simulation, outside)
  }
  return reception
}

const answered = new WeakSet<OutgoingCall>()

export function followUp(simulation: Simulation, outside: Outside): void {
  for (const [index, call] of simulation.calls.entries()) {
    if (index > MOST_TURNS_IN_A_STEP * 10) throw new TooLong()
    const answer = answered.has(call) ? undefined : outside.answer(call)
    answered.add(call)
    if (answer && 'update' in answer) receive(simulation, answer.update)
    else if (answer) offer(simulation, answer.event, false)
  }
}

export function noteSpokenTo({ around, setting }: Simulation): void {
  const { expireAfterMs } = flowSettingsOf(setting.flow)
  around.expiresAt = expireAfterMs === undefined ? undefined : around.now + expireAfterMs
}

function offer(simulation: Simulation, event: AnyEventObject, mayBeHeld: boolean, cause = event): Reception {
  const takers = simulation.takers(event)
  if (takers.length > 0) {
    noteSpokenTo(simulation)
    simulation.deliver(takers, event, cause)
    return 'taken'
  }
  if (!mayBeHeld || simulation.ended || !simulation.live.busy) return 'passed'
  simulation.around.held = [...simulation.around.held, event]
  return 'held'
}

function receive(simulation: Simulation, update: Update, step?: DialogueStep, album?: readonly Update[]): Reception {
  const reception = route(simulation, update, step, album)
  simulation.hasPassed ||= reception === 'passed'
  return reception
}

function route(simulation: Simulation, update: Update, step?: DialogueStep, album?: readonly Update[]): Reception {
  const { me, routes } = simulation.setting
  const from = senderOf(update)
  const items = album?.flatMap((item) => messageOf(item) ?? [])
  const event: AnyEventObject = toEvent({ update, from, kind: kindOf(update), album: items, botUsername: me.username })
  const { panels } = simulation.around
  const button =
    event.type === 'text'
      ? panels.flatMap(({ keys }) => keys).findLast((key) => key.event?.typed && key.label === event.text)?.event
      : step && 'presses' in step && keyLabelled(panels, step.presses, step.nth)?.key.event
  if (button) {
    const press = { type: `button.${button.name}`, button: button.name, value: button.value, update, from }
    if (event.type !== 'text' || simulation.takers(press).length > 0) return offer(simulation, press, true)
  }
  const isCommand = event.type.startsWith('command.')
  const reception = offer(simulation, event, !isCommand && event.type !== 'message' && 'message' in event)
  if (reception !== 'passed' || !isCommand) return reception
  if (routes.builtIns.back.includes(event.command)) return offer(simulation, { type: 'back' }, false, event)
  if (!routes.builtIns.cancel.includes(event.command)) return 'passed'
  if (offer(simulation, { type: 'cancel' }, false, event) === 'passed') simulation.stopped = true
  return 'taken'
}

function wait(simulation: Simulation, ms: number, outside: Outside): void {
  const { live, around } = simulation
  const until = around.now + ms
  for (let turns = 0; !simulation.ended; turns++) {
    if (turns > MOST_TURNS_IN_A_STEP) throw new TooLong()
    const [timer] = live.timers.toSorted((one, other) => one.due - other.due)
    const due = Math.min(timer?.due ?? Number.POSITIVE_INFINITY, around.expiresAt ?? Number.POSITIVE_INFINITY)
    if (due > until) break
    around.now = Math.max(around.now, due)
    if (timer?.due === due) {
      live.timers = live.timers.filter((other) => other !== timer)
      simulation.deliver([timer.target], timer.event)
    } else {
      simulation.deliver(simulation.takers({ type: 'expired' }), { type: 'expired' })
      simulation.stopped = true
    }
    followUp(simulation, outside)
  }
  around.now = until
}

function tellOfTask(simulation: Simulation, step: Extract<DialogueStep, { task: string }>, outside: Outside): void {
  const { around } = simulation
  const named = simulation.tasks.filter(({ name }) => name === step.task)
  const task = named.find(({ run }) => isDeepStrictEqual(run.input, step.input)) ?? named[0]
  if (!task) return
  const { actor, id, run } = task
  if ('progress' in step) {
    around.runs = { ...around.runs, [id]: { ...run, hasReported: true } }
    simulation.deliver([parentOf(actor) as AnyActorRef], { type: 'progress', task: step.task, value: step.progress })
    return
  }
  if ('error' in step) for (const ms of step.retryDelays ?? []) wait(simulation, ms, outside)
  if (simulation.ended || !simulation.live.runningTasks.includes(actor)) return
  const snapshot = 'error' in step ? { status: 'error', error: step.error } : { status: 'done', output: step.output }
  simulation.deliver([actor], { type: TASK_NEWS, snapshot })
}
