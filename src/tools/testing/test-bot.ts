import type { Bot } from '../../bot/bot.ts'
import { INTERNALS } from '../../bot/internals.ts'
import { conversationsOf } from '../../bot/operations/conversations.ts'
import { checkOptions } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import type { Observer } from '../../engine/reports.ts'
import type { Logger } from '../../kernel/reporter.ts'
import type { Store } from '../../store/contract.ts'
import { taskNamesIn } from './chart/catalog.ts'
import type { EmulatedPerson, Emulator, EmulatorOptions } from './emulator/index.ts'
import { addressOf, Rig } from './rig.ts'
import { type PersonInTest, type Settling, type SettlingHost, settling } from './settling.ts'
import type { HeldTask, TaskStandIn } from './task-stand-ins.ts'

/** How a test bot differs from the bot in production. */
export interface TestBotOptions<Services = unknown> {
  /** Replaces the bot's services of these names. */
  readonly services?: Partial<Services>
  /** Replaces tasks, by their names in `setup({ actors })`. The last of a list of results is repeated. */
  readonly tasks?: Readonly<Record<string, TaskStandIn>>
  /** Default: a new `sqliteStore(':memory:')`. */
  readonly store?: Store
  /** Where the clock starts. Default: 2030-01-07, 09:00 UTC, a Monday. */
  readonly now?: Date
  readonly emulator?: Omit<EmulatorOptions, 'clock'>
  /** Default: none. */
  readonly log?: string | Logger
  /** @internal */
  readonly observers?: readonly Observer[]
}

type Party<Kind extends 'user' | 'group' | 'channel' | 'business'> = (
  ...options: Parameters<Emulator[Kind]>
) => Settling<ReturnType<Emulator[Kind]>>

/** A real bot on the emulator, with no network and a clock that the test moves. */
export interface TestBot extends AsyncDisposable {
  readonly emulator: Emulator
  readonly user: Party<'user'>
  readonly group: Party<'group'>
  readonly channel: Party<'channel'>
  readonly business: Party<'business'>
  readonly clock: {
    now(): Date
    /** Fires each timer at its time, and lets the bot settle after each. */
    advance(duration: Duration): Promise<void>
  }
  /** What turns have thrown, whether or not an error handler then answered. */
  readonly errors: readonly unknown[]
  /** The oldest run of a task that the option `tasks` holds; with `of`, that person's. */
  task(name: string, options?: { readonly of?: { readonly id: number } }): HeldTask
  /** Resolves when the bot has nothing to do until time passes. Needed only after acting on the bot or the emulator directly. */
  settle(): Promise<void>
  /** Kills the bot and starts it again on the same store. */
  restart(options?: {
    /** How long it stays down. */
    readonly after?: Duration
    /** A new version. */
    readonly bot?: Bot
    /** More replacements, as for tasks that only the new version has. */
    readonly tasks?: TestBotOptions['tasks']
  }): Promise<void>
  /** Runs the stop hooks and closes the store. A test bot holds no socket and no real timer, so this is optional. */
  stop(): Promise<void>
}

/**
 * Runs a bot, with its routes, runtime and store, against the emulator.
 *
 * @example
 * const test = await createTestBot(bot)
 * const user = test.user()
 * await user.says('/ping')
 * expect(user.reads()).toEqual(['pong'])
 */
export async function createTestBot<Services>(
  bot: Bot<Services>,
  options: TestBotOptions<NoInfer<Services>> = {},
): Promise<TestBot> {
  checkOptions('createTestBot()', options, ['services', 'tasks', 'store', 'now', 'emulator', 'log', 'observers'])
  const standIns = new Map(checkedTasks(bot, options.tasks))
  const rig = new Rig(bot, { ...options, pastes: true }, (task) => standIns.get(task))
  const { emulator, errors, settleAction: settle } = rig
  const host = stageOf(rig)
  await rig.start()
  return {
    ...{ emulator, errors, settle },
    user: (given) => settling(emulator.user(given), host),
    group: (given) => settling(emulator.group(given), host),
    channel: (given) => settling(emulator.channel(given), host),
    business: (given) => settling(emulator.business(given), host),
    clock: { now: () => new Date(rig.clock.now()), advance: async (duration) => rig.advance(milliseconds(duration)) },
    task: (name, { of } = {}) => rig.tasks.find(name, of?.id),
    async restart({ after = 0, bot: next = rig.bot, tasks } = {}) {
      for (const [name, standIn] of checkedTasks(next, tasks)) standIns.set(name, standIn)
      await rig.restart(next, milliseconds(after))
    },
    stop: () => rig.stop(),
    [Symbol.asyncDispose]: () => rig.stop(),
  }
}

function checkedTasks(bot: Bot, tasks: TestBotOptions['tasks'] = {}): [string, TaskStandIn][] {
  return Object.entries(tasks).map(([name, standIn]) => {
    if (typeof standIn !== 'function' && standIn !== 'hold' && !Array.isArray(standIn))
      throw new TypeError(`The option "tasks.${name}" is wrong. Give a function, 'hold', or a list of results.`)
    const known = taskNamesIn(bot[INTERNALS].routes().flows.values())
    if (known.includes(name)) return [name, standIn]
    throw new TypeError(
      `The option "tasks" names "${name}", which is no task of this bot. Use: ${known.join(', ') || 'none'}.`,
    )
  })
}

function stageOf(rig: Rig): SettlingHost {
  const read = new Map<string, string>()
  const about = (person: EmulatedPerson): PersonInTest => ({
    reads: () =>
      person.chat.botMessages.flatMap(({ chat, business_connection_id, message_id, text, caption }) => {
        const key = [person.id, chat.id, business_connection_id, message_id].join()
        const words = text ?? caption ?? ''
        // A message whose buttons alone were taken away has nothing new to read.
        const isNew = read.get(key) !== words
        read.set(key, words)
        return isNew ? words : []
      }),
    conversation: () => conversationsOf(rig.runtime).get(addressOf(person)),
  })
  return { settle: (action) => (action === 'pastes' ? rig.settle() : rig.settleAction()), about }
}
