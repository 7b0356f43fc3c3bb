import type { Bot } from '../../../../bot/bot.ts'
import { INTERNALS } from '../../../../bot/internals.ts'
import type { Overrides, Runtime } from '../../../../bot/runtime.ts'
import type { Clock } from '../../../../clock.ts'
import type { TaskInterceptor } from '../../../../engine/engine.ts'
import type { Observer } from '../../../../engine/reports.ts'
import type { Logger } from '../../../../kernel/reporter.ts'
import type { Store } from '../../../../store/contract.ts'
import { httpTransport } from '../../../../telegram/transport.ts'
import { ignoringRefusals } from '../../ignore-refusals.ts'
import { within } from '../waiting.ts'

const TASK_GRACE_MS = 300

export interface Sandbox {
  readonly token: string
  readonly apiRoot: string
  readonly store: Store
  readonly clock: Clock
  readonly log: Logger
  readonly observers: readonly Observer[]
}

/** A quick task finishes before the clock moves on. One that waits for real time or I/O holds nothing up. */
const interceptTask: TaskInterceptor = async ({ run, idle }) => {
  const running = run()
  await within(TASK_GRACE_MS, running)
  return idle(running)
}

/** Makes every run of a bot use the sandbox, also one that its own file sets off by calling `bot.api`. */
export function confine(bot: Bot, { token, apiRoot, store, clock, log, observers }: Sandbox): void {
  const internals = bot[INTERNALS]
  const { createRuntime, settings } = internals
  const overrides: Overrides = {
    settings: {
      ...{ token, apiRoot, store, log, role: 'all', proxy: undefined, webhook: undefined, plugins: [] },
      shutdown: { ...settings.shutdown, deadline: 0, onSignals: false },
    },
    ...{ clock, observers, interceptTask },
    leaseMs: Number.POSITIVE_INFINITY,
    intake: false,
  }
  internals.createRuntime = () => {
    const transport = ignoringRefusals(httpTransport(undefined), () => run.state !== 'running')
    const run: Runtime = createRuntime({ ...overrides, transport })
    return run
  }
}
