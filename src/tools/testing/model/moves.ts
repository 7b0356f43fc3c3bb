import type { AnyActorLogic, AnyStateMachine, AnyStateNode } from 'xstate'
import { CONTENT_KINDS } from '../../../chart/events.ts'
import { flowSettingsOf } from '../../../chart/flow.ts'
import { actionsOf, resolve } from '../../../chart/implementations.ts'
import { DEFAULT_TASK_TIMEOUT_MS, taskDefinitionOf } from '../../../chart/task.ts'
import { isPromiseLogic } from '../../../engine/actor/logic.ts'
import { activeIn, catalogOf, descriptorsOf, takes } from '../chart/catalog.ts'
import { ATTACHMENTS, type DialogueStep } from '../dialogue/step.ts'
import { isKnownKind } from '../emulator/updates/kinds.ts'
import { DEFAULT_TASK_FAILURE } from '../task-stand-ins.ts'
import { AWKWARD_TEXTS, PLAIN_TEXT, type Sample, samplesOf, stepOf } from './samples.ts'
import { isHeard, keyLabelled, type Panel } from './screen.ts'
import type { Simulation } from './simulation.ts'
import type { TaskOracle } from './task-results.ts'

/** A step that can be tried in a situation. */
export interface Move {
  readonly step: DialogueStep
  /** The same for the same move in situations that differ only in their data. */
  readonly id: string
  /**
   * `due`: played if the flow takes it. `probe`: played even if it does not. `spare`: played only for a transition that
   * nothing else takes. `guess`: like `spare`, but made up, and so dropped if the flow trips over it.
   */
  readonly rank: 'due' | 'probe' | 'spare' | 'guess'
  readonly role?: 'back' | 'cancel'
}

export interface Repertoire {
  readonly samples: Readonly<Record<string, readonly Sample[]>>
  readonly oracle: TaskOracle
  /** How many buttons of one name are each played. */
  readonly buttons: number
}

const move = (rank: Move['rank'], step: DialogueStep, id = JSON.stringify(step, withBigints)): Move => ({
  step,
  id,
  rank,
})
const withBigints = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? `${value}n` : value)

/** The id of the wait until the conversation expires. */
export const EXPIRY = 'expiry'

const CHAT_EVENT =
  /^(\*$|xstate\.|(button|command|sent|unsent)\.|(text|album|blocked|back|cancel|expired|unreachable|progress)$)/
const ACTS = { edits: 'edited_message', reacts: 'message_reaction', votes: 'poll_answer', blocks: 'blocked' } as const

const innerEvents = new WeakMap<AnyStateMachine, string>()

/** Whether the flow's own actions raise or send events of this type, as far as their source shows. */
function isInner(flow: AnyStateMachine, type: string): boolean {
  const sourceOf = (action: unknown): string => {
    const { event, collect } = Object(action) as { event?: { type?: string }; collect?: unknown }
    return event?.type ? `type:"${event.type}"` : String(event ?? collect ?? action)
  }
  const source =
    innerEvents.get(flow) ??
    catalogOf(flow)
      .states.flatMap((state) => actionsOf(state).map((use) => sourceOf(resolve(state.machine, 'actions', use))))
      .join()
      .replace(/:\s*['"`]([^'"`]*)['"`]/g, ':"$1"')
  innerEvents.set(flow, source)
  return source.includes(`type:"${type}"`)
}

function messages(
  { setting, around }: Simulation,
  states: readonly AnyStateNode[],
  given: Repertoire['samples'],
): Move[] {
  const samples = states.map(samplesOf)
  const own = states
    .flatMap(({ id }) => (Object.hasOwn(given, id) ? (given[id] ?? []) : []))
    .filter((it) => typeof it === 'string' || !('presses' in it) || keyLabelled(around.panels, it.presses))
  const named = descriptorsOf(states)
  const commands = named
    .filter((type) => type.startsWith('command.'))
    .map((type) => `/${type.slice(8).replace('*', 'other')}`)
  const accepts = (type: string): boolean => named.includes(type) || named.includes('*')
  const isOutside = (type: string): boolean =>
    !CHAT_EVENT.test(type) &&
    !isKnownKind(type) &&
    !CONTENT_KINDS.some((kind) => kind === type) &&
    !isInner(setting.flow, type)
  return [
    ...[...own, ...samples.flatMap(({ declared }) => declared), ...commands].map((it) => move('due', stepOf(it))),
    move(setting.place === 'private' ? 'probe' : 'due', { says: PLAIN_TEXT }),
    ...samples.flatMap(({ hunches }) => hunches).map((says) => move('spare', { says })),
    ...(accepts('text') ? AWKWARD_TEXTS : []).map((says) => move('due', { says })),
    ...commands.flatMap((command) => ['1', PLAIN_TEXT].map((args) => move('spare', { says: `${command} ${args}` }))),
    ...ATTACHMENTS.filter(accepts).map((sends, index) => move(index < 2 ? 'due' : 'spare', { sends })),
    ...(named.includes('contact') ? [move('spare', { sends: 'contact', with: { firstName: 'Sam' } })] : []),
    ...(named.includes('message') ? [move('spare', { says: '/start@another_bot' })] : []),
    ...named.filter(isOutside).map((type) => move('guess', { event: { type: type.replace('*', 'other') } })),
  ]
}

function presses({ live, around: { panels }, setting }: Simulation, limit: number): Move[] {
  const listensTo = (name: string): boolean => live.names(`button.${name}`)
  // One that only another state takes may be meant so, unless the newest buttons are all like that.
  const isOrphan = (panel: Panel, name: string): boolean =>
    !setting.routes.hasButton(name) &&
    !live.busy &&
    (!takes(catalogOf(setting.flow).states, `button.${name}`) ||
      (panel === panels.at(-1) && !isHeard(panel, listensTo)))
  return panels.flatMap((panel) =>
    panel.keys.flatMap((key) => {
      const { label, event } = key
      const nth = panel.keys.filter((other) => other.label === label).indexOf(key)
      if (keyLabelled(panels, label, nth)?.key !== key) return []
      const step = { presses: label, ...(nth > 0 && { nth }) }
      if (!event) return [move('due', step)]
      const alike = panel.keys.filter((other) => other.event?.name === event.name)
      const place = alike.indexOf(key)
      const isEdge = Math.min(place, alike.length - 1 - place) < limit / 2
      const types = place === 0 && event.typed && panel.inline && setting.place === 'private' && label[0] !== '/'
      if (!listensTo(event.name)) return isOrphan(panel, event.name) ? [move('probe', step)] : []
      return [move(isEdge ? 'due' : 'spare', step), ...(types ? [move('due', { says: label })] : [])]
    }),
  )
}

function taskEnds(simulation: Simulation, oracle: TaskOracle): Move[] {
  const { live, setting } = simulation
  return simulation.tasks.flatMap(({ actor, name: task, run: { input, hasReported } }, index) => {
    const logic = live.tasks.get(actor) as AnyActorLogic
    const can = (outcome: string): boolean => isPromiseLogic(logic) || live.names(`xstate.${outcome}.actor.${actor.id}`)
    const given = oracle.resultsOf({ name: task, args: { ...setting, input }, states: activeIn(live.snapshot) }) ?? []
    const results = given.some((it) => it instanceof Error) ? given : [...given, new Error(DEFAULT_TASK_FAILURE)]
    const { retries = 0, retryDelayMs = 0 } = taskDefinitionOf(logic) ?? {}
    const retryDelays = Array.from({ length: retries }, (_, retry) => Math.min(3_600_000, retryDelayMs * 2 ** retry))
    const reports = live.names('progress') && !hasReported ? [50, 0.5, { done: 1, total: 2 }, PLAIN_TEXT] : []
    return [
      ...results.flatMap((result, number) => {
        const step = result instanceof Error ? { error: result, retryDelays } : { output: result }
        const id = `${task} ${index} ${'error' in step ? 'fails' : 'ends'} ${number}`
        return can('error' in step ? 'error' : 'done') ? move('due', { task, input, ...step }, id) : []
      }),
      ...reports.map((progress, number) =>
        move('guess', { task, input, progress }, `${task} ${index} reports ${number}`),
      ),
    ]
  })
}

function waits(simulation: Simulation): Move[] {
  const { live, around } = simulation
  // A task that ran out of time first would fail, and that is a move of its own.
  const deadlines = simulation.tasks.flatMap(({ actor, run }) => {
    const logic = live.tasks.get(actor) as AnyActorLogic
    return isPromiseLogic(logic) ? run.startedAt + (taskDefinitionOf(logic)?.timeoutMs ?? DEFAULT_TASK_TIMEOUT_MS) : []
  })
  const times = { timer: Math.min(...live.timers.map(({ due }) => due)), [EXPIRY]: around.expiresAt }
  return Object.entries(times).flatMap(([id, time]) =>
    time !== undefined && time < Math.min(...deadlines)
      ? move('due', { waits: Math.max(0, time - around.now) }, id)
      : [],
  )
}

/** All that a user, the clock, a task or the outside may do next. */
export function movesIn(simulation: Simulation, { samples, oracle, buttons }: Repertoire): Move[] {
  const { live, around, setting } = simulation
  const states = activeIn(live.snapshot).toReversed()
  const builtIn = (role: 'back' | 'cancel'): Move[] =>
    setting.routes.builtIns[role].slice(0, 1).map((name) => ({ ...move('due', { says: `/${name}` }), role }))
  const acts = Object.entries(ACTS)
    .filter(([, type]) => states.some(({ transitions }) => transitions.get(type)?.some(({ meta }) => !meta?.mirror)))
    .filter(([does]) => (does !== 'votes' || around.hasPoll) && (does !== 'blocks' || setting.place === 'private'))
  const byUser = [
    ...presses(simulation, buttons),
    ...messages(simulation, states, samples),
    ...acts.map(([does]) => move('due', { does: does as keyof typeof ACTS })),
    ...(around.invoice && (live.names('pre_checkout_query') || live.names('successful_payment'))
      ? [move('due', { does: 'pays' })]
      : []),
    ...builtIn('back'),
    ...builtIn('cancel'),
  ]
  const isShared = setting.place === 'group' && flowSettingsOf(setting.flow).scope === 'chat'
  const byOther = isShared ? byUser.filter(({ step }) => !('event' in step)) : []
  const moves = [
    ...taskEnds(simulation, oracle),
    ...byUser,
    ...waits(simulation),
    ...byOther.map(({ step, role }) => ({ ...move('spare', { ...step, by: 1 }), role })),
  ]
  const unique = new Map<string, Move>()
  for (const it of moves)
    if (!unique.has(it.id) || it.rank === 'probe' || (it.rank === 'due' && unique.get(it.id)?.rank === 'spare'))
      unique.set(it.id, it)
  return [...unique.values()]
}
