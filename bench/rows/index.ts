import type { Options } from '../harness/options.ts'
import type { Result } from '../harness/report.ts'
import { backlog } from './backlog.ts'
import { idle } from './idle.ts'
import { routes } from './routes.ts'
import { single } from './single.ts'
import { steps } from './steps.ts'
import { burst, client, closedLoop, long } from './throughput.ts'
import { timers } from './timers.ts'
import { waiting } from './waiting.ts'

interface Row {
  readonly name: string
  readonly about: string
  run(options: Options): Promise<Result>
}

export const ROWS: readonly Row[] = [
  { name: 'burst', about: '2,000 chats of 10 updates, queued at once; SQLite; Redis’s share', run: burst },
  { name: 'client', about: 'the same for an echo, and for the peers with our HTTP client', run: client },
  { name: 'long', about: '100 chats of 100 updates', run: long },
  { name: 'steps', about: 'step 1,000 against step 1, also in a large group', run: steps },
  { name: 'closed', about: '2,000 chats that wait for each reply', run: (options) => closedLoop('closed', 0, options) },
  {
    name: 'latency',
    about: 'the same with 50 ms of API latency',
    run: (options) => closedLoop('latency', 50, options),
  },
  { name: 'single', about: 'one update on an idle bot, and its calls to Redis', run: single },
  { name: 'waiting', about: '100,000 and 1,000,000 waiting conversations', run: waiting },
  { name: 'timers', about: '100,000 timers due at once', run: timers },
  { name: 'idle', about: 'an idle worker’s share of a core', run: idle },
  { name: 'backlog', about: 'memory under 100,000 stored updates', run: backlog },
  { name: 'routes', about: '1,000 routes against 10', run: routes },
]
