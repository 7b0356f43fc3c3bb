import type { Bot } from '../bot/bot.ts'
import { allowedUpdatesOf } from '../bot/intake.ts'
import { INTERNALS } from '../bot/internals.ts'
import type { Launch } from '../bot/launch.ts'
import type { TaskArgs } from '../chart/task.ts'
import { type Duration, milliseconds } from '../duration.ts'
import type { Logger } from '../observe/reporter.ts'
import type { Observer } from '../observe/reports.ts'
import type { TaskInterceptor } from '../runtime/worker.ts'
import type { Store } from '../store/contract.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import type { Transport } from '../telegram/transport.ts'
import { createEmulator, type Emulator, type EmulatorOptions } from './emulator/index.ts'
import { type Settling, settling } from './settling.ts'
import { VirtualClock } from './virtual-clock.ts'

const START = Date.UTC(2030, 0, 7, 9)
const SILENT: Logger = { debug() {}, info() {}, warn() {}, error() {}, isLevelEnabled: () => false }

/** How a test bot differs from the bot in production. */
export interface TestBotOptions<Services = unknown> {
  /** Replaces the bot's services of these names. */
  readonly services?: Partial<Services>
  /** Replaces tasks, by their names in `setup({ actors })`. */
  readonly tasks?: Readonly<Record<string, (args: TaskArgs) => unknown>>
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
export interface TestBot<Services = unknown> {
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
  /** Resolves when the bot has nothing to do until time passes. Needed only after acting on the bot or the emulator directly. */
  settle(): Promise<void>
  /** Kills the bot and starts it again on the same store: `after` a pause, and as a new version if you give a `bot`. */
  restart(options?: { readonly after?: Duration; readonly bot?: Bot<Services> }): Promise<void>
  stop(): Promise<void>
}

/**
 * Runs a bot, with its routes, runtime and store, against the emulator.
 *
 * @example
 * const test = await createTestBot(bot)
 * const user = test.user()
 * await user.says('/ping')
 * expect(user.chat.replies).toEqual(['pong'])
 */
export async function createTestBot<Services>(
  bot: Bot<Services>,
  options: TestBotOptions<NoInfer<Services>> = {},
): Promise<TestBot<Services>> {
  const clock = new VirtualClock(options.now?.getTime() ?? START)
  const emulator = createEmulator({ ...options.emulator, clock })
  const store = options.store ?? sqliteStore(':memory:')
  const errors: unknown[] = []
  const collect: Observer = {
    problem: ({ kind, error }) => void (['turn', 'error-handler', 'internal'].includes(kind) && errors.push(error)),
  }
  const interceptTask: TaskInterceptor = async ({ task, args, run }) =>
    options.tasks && Object.hasOwn(options.tasks, task) ? options.tasks[task]?.(args) : run()
  let current = bot
  let launch: Launch

  const settle = async (): Promise<void> => {
    for (;;) {
      await launch.station.runtime?.worker.activity.idle()
      const updates = launch.state === 'running' ? emulator.updates.take() : []
      if (updates.length > 0) await launch.station.receive(updates, 'bury')
      else if (!clock.step()) return
    }
  }

  const start = async (): Promise<void> => {
    const internals = current[INTERNALS]
    const { services, shutdown } = internals.settings
    launch = internals.launch({
      settings: {
        ...{ store, token: emulator.token, role: 'all', webhook: undefined, plugins: [], log: options.log ?? SILENT },
        services: options.services ? Object.assign(Object.create(Object(services)), options.services) : services,
        shutdown: { ...shutdown, deadline: 0, onSignals: false },
      },
      clock,
      transport: { fetch: emulator.fetch as Transport['fetch'], close: async () => {} },
      observers: [collect, ...(options.observers ?? [])],
      interceptTask,
      leaseMs: Number.POSITIVE_INFINITY,
      intake: false,
    })
    await launch.start()
    // As in production, the bot gets only the kinds of update that it asks for.
    const allowed = allowedUpdatesOf(launch.station, internals.routes())
    await emulator.fetch(`http://emulator.invalid/bot${emulator.token}/getUpdates`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ allowed_updates: allowed, offset: ++starts, limit: 1 }),
    })
    await settle()
  }
  let starts = 0

  const advance = async (duration: Duration): Promise<void> => {
    const until = clock.now() + milliseconds(duration)
    do await settle()
    while (clock.step(until))
  }

  await start()
  return {
    emulator,
    errors,
    settle,
    user: (given) => settling(emulator.user(given), settle),
    group: (given) => settling(emulator.group(given), settle),
    channel: (given) => settling(emulator.channel(given), settle),
    business: (given) => settling(emulator.business(given), settle),
    clock: { now: () => new Date(clock.now()), advance },
    async restart({ after = 0, bot: next = current } = {}) {
      await launch.halt(true)
      current = next
      await advance(after)
      await start()
    },
    async stop() {
      const stopping = launch.stop()
      while (launch.state !== 'stopped') {
        clock.step()
        await new Promise(setImmediate)
      }
      await stopping
      await emulator.close()
    },
  }
}
