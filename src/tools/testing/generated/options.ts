import type { AnyStateMachine } from 'xstate'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import { checkOptions } from '../../../checks.ts'
import type { CompiledRoutes } from '../../../routing/index.ts'
import { type Allowance, PLAYED_CHECKS, STATIC_CHECKS } from '../chart/allowances.ts'
import { catalogOf, taskNamesIn } from '../chart/catalog.ts'
import type { PlayerSetup } from '../dialogue/player.ts'
import type { Assertion } from '../dialogue/step-checker.ts'
import { checkChoice, checkInteger } from '../emulator/checks.ts'
import type { EmulatorOptions } from '../emulator/index.ts'
import type { Sample } from '../model/samples.ts'
import type { TaskScript } from '../model/task-results.ts'

/** A bot, or a function that makes one. With a function, each path and each restart gets a new bot. */
export type BotSource<Services = unknown> = Bot<Services> | (() => Bot<Services>)

/** A way to start a flow: what a user types, several inputs in a row, or the flow's input itself. */
export type Start = Sample | readonly Sample[] | { readonly input: unknown }

/** What generated tests cannot find out from the charts. States go by their ids, and a flow's id stands for all. */
export interface GeneratedTestOptions<Services = unknown> {
  /** The ids of the flows to test. Default: all. */
  readonly flows?: readonly string[]
  /** More input to try, by state. */
  readonly samples?: Readonly<Record<string, readonly Sample[]>>
  /** By flow. Default: each route that starts it. */
  readonly starts?: Readonly<Record<string, readonly Start[]>>
  /** Default: no task runs, and each ends with `undefined`. A failure is always tried too. */
  readonly tasks?: TaskScript
  /** Replaces the bot's services of these names. A function gives fresh ones for each dialogue. */
  readonly services?: Partial<Services> | (() => Partial<Services>)
  /** By state: checked after each step that leaves the conversation there. */
  readonly states?: Readonly<Record<string, Assertion>>
  /** By a name of your choice: checked after every step. */
  readonly invariants?: Readonly<Record<string, Assertion>>
  readonly allow?: readonly Allowance[]
  /** Fail when less than this percentage of a flow's reachable states, or transitions, was reached. Default: 0. */
  readonly coverage?: number
  readonly limits?: {
    /** The most steps that the search works out for each start of a flow. Default: 10,000. */
    readonly steps?: number
    /** Of a message's buttons with one name, the first and the last are each played, this many in all. Default: 8. */
    readonly buttons?: number
  }
  /** Where the clock starts. Default: 2030-01-07, 09:00 UTC. */
  readonly now?: Date
  readonly emulator?: Omit<EmulatorOptions, 'clock' | 'history'>
}

const KEYS = 'flows samples starts tasks services states invariants allow coverage limits now emulator'.split(' ')

/** A bot under test, with options that have been checked against it. */
export interface Subject extends PlayerSetup {
  readonly bot: Bot
  readonly routes: CompiledRoutes
  readonly flows: readonly AnyStateMachine[]
  readonly options: GeneratedTestOptions
}

export function subjectOf<Services>(
  caller: string,
  source: BotSource<Services>,
  given: GeneratedTestOptions<Services>,
  moreKeys: readonly string[] = [],
): Subject {
  const options = given as GeneratedTestOptions
  const makeBot = (typeof source === 'function' ? source : () => source) as () => Bot
  const bot = makeBot()
  if (!(INTERNALS in Object(bot)))
    throw new TypeError(
      `${caller} takes a bot, or a function that gives one. To test a flow alone, register it on a new bot.`,
    )
  const routes = bot[INTERNALS].routes()
  checkOptions(caller, options, [...KEYS, ...moreKeys])
  checkValues(options, [...routes.flows.values()])
  const { services, now, emulator, flows = [...routes.flows.keys()] } = options
  return {
    ...{ bot, routes, options, makeBot },
    flows: [...routes.flows.values()].filter(({ id }) => flows.includes(id)),
    rigOptions: () => ({ now, emulator, services: typeof services === 'function' ? services() : services }),
  }
}

function checkValues(options: GeneratedTestOptions, flows: readonly AnyStateMachine[]): void {
  const { samples = {}, states = {}, starts = {}, allow = [], limits = {}, coverage = 0 } = options
  const tasks = options.tasks === 'run' ? {} : (options.tasks ?? {})
  const all = flows.flatMap((flow) => catalogOf(flow).states)
  const among = (what: string, names: readonly unknown[], valid: readonly unknown[]): void => {
    for (const name of names) checkChoice(what, name, [...new Set(valid)])
  }
  const stateIds = all.map(({ id }) => id)
  const flowIds = flows.map(({ id }) => id)
  among('A flow in "flows"', options.flows ?? [], flowIds)
  among('A flow in "starts"', Object.keys(starts), flowIds)
  among('A state in "samples"', Object.keys(samples), stateIds)
  among('A state in "states"', Object.keys(states), stateIds)
  among(
    'A state in "allow"',
    allow.map(({ state }) => state),
    stateIds,
  )
  among(
    'A check in "allow"',
    allow.map(({ check }) => check ?? null),
    [...STATIC_CHECKS, ...PLAYED_CHECKS],
  )
  among('A task in "tasks"', Object.keys(tasks), taskNamesIn(flows))
  for (const [name, results] of Object.entries(tasks)) {
    if (results !== 'run' && typeof results !== 'function' && !Array.isArray(results))
      throw new TypeError(`The option "tasks.${name}" is wrong. Give a list of results, a function, or 'run'.`)
  }
  for (const [name, list] of [...Object.entries(samples), ...Object.entries(starts)])
    if (!Array.isArray(list)) throw new TypeError(`The samples or starts of "${name}" are no list. Put them in [].`)
  checkOptions('The option "limits"', limits, ['steps', 'buttons'])
  for (const [name, limit] of Object.entries(limits)) checkInteger(`The option "limits.${name}"`, limit, 1)
  if (!(coverage >= 0 && coverage <= 100))
    throw new RangeError(`The option "coverage" is ${coverage}. Give a percentage from 0 to 100.`)
}
