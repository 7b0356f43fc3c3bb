import type { Options } from '../harness/options.ts'
import type { Result } from '../harness/report.ts'
import { backlog } from './backlog.ts'
import { idle } from './idle.ts'
import { routes } from './routes.ts'
import { single } from './single.ts'
import { startup } from './startup.ts'
import { steps } from './steps.ts'
import { burst, client, closedLoop, flow, long, webhook } from './throughput.ts'
import { timers } from './timers.ts'
import { waiting } from './waiting.ts'

interface Row {
  readonly name: string
  readonly about: string
  /** Three runs say enough, which keeps the whole benchmark to minutes. */
  readonly fewRuns?: true
  run(options: Options): Promise<Result>
}

const closed: Row['run'] = (options) => closedLoop('closed', 2000, 0, options)
const latency: Row['run'] = (options) => closedLoop('latency', 1000, 50, options)

export const ROWS: readonly Row[] = [
  { name: 'burst', about: '2,000 chats of 10 updates, queued at once; SQLite; Redis’s share', run: burst },
  { name: 'client', about: 'the same for grammY and an echo, with our HTTP client', run: client, fewRuns: true },
  { name: 'long', about: '100 chats of 100 updates', run: long },
  { name: 'webhook', about: '1,000 chats of 10 updates, posted to a webhook', run: webhook },
  { name: 'flow', about: '1,000 chats in a flow from the builders, with buttons', run: flow },
  { name: 'closed', about: '2,000 chats that wait for each reply', run: closed, fewRuns: true },
  { name: 'latency', about: '1,000 such chats, with 50 ms of API latency', run: latency, fewRuns: true },
  { name: 'single', about: 'one update on an idle bot, and its calls to Redis', run: single, fewRuns: true },
  { name: 'startup', about: 'from the start of the process to the first reply', run: startup },
  { name: 'steps', about: 'step 1,000 against step 1, also in a large group', run: steps, fewRuns: true },
  { name: 'waiting', about: '1,000,000 waiting conversations', run: waiting, fewRuns: true },
  { name: 'timers', about: '100,000 timers due at once', run: timers },
  { name: 'idle', about: 'an idle worker’s share of a core', run: idle, fewRuns: true },
  { name: 'backlog', about: 'memory under 100,000 stored updates', run: backlog },
  { name: 'routes', about: '1,000 routes against 10', run: routes, fewRuns: true },
]
