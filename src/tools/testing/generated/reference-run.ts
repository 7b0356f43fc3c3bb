import type { AnyEventObject, AnyTransitionDefinition } from 'xstate'
import { infoOf } from '../../../bot/operations/stored-conversations.ts'
import type { Player, StepResult } from '../dialogue/player.ts'
import { messageOf, shown } from '../dialogue/step.ts'
import { apply, followUp, noteSpokenTo, type Outside } from '../model/apply.ts'
import { type Setting, Simulation } from '../model/simulation.ts'
import { differences, leavesOf, statesText, treeOfActor, treeOfRecord } from '../model/state-tree.ts'
import { addressOf } from '../rig.ts'
import { readRecord, type startIn } from './openings.ts'

type Start = NonNullable<ReturnType<typeof startIn>>

/** How often a differing value is worked out anew, to see whether it is random or the time of day. */
const RERUNS = 6

function recorded({ person, updates, turns }: StepResult): Outside {
  const events = turns.flatMap(({ conversations }) => conversations).flatMap((report) => report.events)
  const notices: AnyEventObject[] = events.map(({ event }) => event)
  const answer: Outside['answer'] = ({ notify }) => {
    const index = notices.findIndex(({ type }) => type === `sent.${notify}` || type === `unsent.${notify}`)
    return notify === undefined || index < 0 ? undefined : { event: notices.splice(index, 1)[0] as AnyEventObject }
  }
  return { address: addressOf(person), updates, answer }
}

/** What should be stored. Undefined for nothing. */
type Expected = { readonly outline: string; readonly leaves: ReadonlyMap<string, unknown> } | undefined

const outlineOf = (
  states: string,
  timers: readonly { due: number; event: string }[],
  tasks: readonly string[],
): string =>
  [
    `"${states}"`,
    ...timers.map(({ due, event }) => `the timer ${event} at ${new Date(due).toISOString()}`).sort(),
    ...tasks.map((task) => `the task ${task}`).sort(),
  ].join(' with ')

function expectationOf(simulation: Simulation): Expected {
  if (simulation.ended) return undefined
  const { live, tasks } = simulation
  const tree = treeOfActor(live.root)
  const timers = live.timers
    .filter(({ target }) => target.getSnapshot().status === 'active')
    .map(({ due, event }) => ({ due, event: event.type }))
  return {
    outline: outlineOf(
      statesText(tree),
      timers,
      tasks.map(({ name }) => name),
    ),
    leaves: leavesOf(tree),
  }
}

/** Follows a real conversation with actors that are never stored, and gets the same updates as it does. */
export class ReferenceRun {
  /** Set once the model has thrown, after which it can follow no further. */
  failure: { readonly error: unknown; readonly transitions: readonly AnyTransitionDefinition[] } | undefined
  readonly #setting: Setting
  readonly #start: Start
  readonly #history: [StepResult, ...StepResult[]]
  readonly #simulation: Simulation

  constructor(setting: Setting, start: Start, stepResult: StepResult) {
    this.#setting = setting
    this.#start = start
    this.#history = [stepResult]
    this.#simulation = this.#replay()
  }

  /** True when the flow let an update pass. */
  follow(stepResult: StepResult): boolean {
    const simulation = this.#simulation
    simulation.transitions.length = 0
    simulation.calls.length = 0
    try {
      apply(simulation, stepResult.step, recorded(stepResult))
      this.#history.push(stepResult)
      return simulation.hasPassed
    } catch (error) {
      this.failure = { error, transitions: simulation.transitions }
      return false
    }
  }

  /** How the store differs from the prediction, if it does. */
  async mismatch(player: Player, { turns }: StepResult): Promise<string | undefined> {
    const hasThrown = turns.some(({ failure }) => failure)
    if (this.failure && !hasThrown) return `The model threw, and the bot did not: ${messageOf(this.failure.error)}`
    // A turn that throws leaves no trace. What else a failed timer or task leaves behind is the runtime's choice.
    if (hasThrown && turns.some(({ cause }) => cause !== 'update')) return undefined
    const expected = expectationOf(this.failure ? this.#replay() : this.#simulation)
    const { report } = this.#start
    const record = await readRecord(player, report)
    const stored = record?.f === report.flow.id ? record : undefined
    const info = stored && infoOf({ key: report.key, record: '', chat: report.address }, stored)
    const tree = stored && treeOfRecord(stored)
    const timers = info?.timers.map(({ due, event }) => ({ due: due.getTime(), event })) ?? []
    const outline = tree && outlineOf(statesText(tree), timers, info?.tasks ?? [])
    const route = turns.at(-1)?.route
    const cause = route === undefined || route === 'conversation' ? '' : ` The update went to: ${route}.`
    if (outline !== expected?.outline)
      return `The chart leads to ${expected?.outline ?? 'the end'}, but the store has ${outline ?? (record ? `the flow "${record.f}"` : 'no conversation')}.${cause}`
    if (!expected || !tree) return undefined
    const leaves = leavesOf(tree)
    let paths = differences(expected.leaves, leaves)
    for (let rerun = 0; rerun < RERUNS && paths.length > 0; rerun++) {
      const unsteady = differences(expected.leaves, expectationOf(this.#replay())?.leaves ?? new Map())
      paths = paths.filter((path) => !unsteady.includes(path))
    }
    const [path] = paths
    if (path === undefined) return undefined
    return `The chart leads to ${path} = ${shown(expected.leaves.get(path))}, but the store has ${shown(leaves.get(path))}.${cause}`
  }

  #replay(): Simulation {
    const { report, now, update } = this.#start
    const [first, ...rest] = this.#history
    const simulation = Simulation.start(this.#setting, report.input, now, update)
    noteSpokenTo(simulation)
    followUp(simulation, recorded(first))
    for (const stepResult of rest) apply(simulation, stepResult.step, recorded(stepResult))
    return simulation
  }
}
