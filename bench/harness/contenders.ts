export interface Contender {
  readonly name: string
  readonly label: string
  /** The compiled program, from the root of the build. */
  readonly program: string
  /** A `peer` keeps the dialogue's state, and an `echo` only repeats what it is told. */
  readonly kind: 'statechat' | 'peer' | 'echo'
  readonly store: 'redis' | 'sqlite' | 'none'
  /** Runs less often unless --runs is given, which keeps the whole benchmark to minutes. */
  readonly slow?: true
  readonly webhook?: true
  readonly env?: Readonly<Record<string, string>>
}

export const statechat: Contender = {
  name: 'statechat',
  label: 'statechat, Redis',
  program: 'examples/reference.js',
  kind: 'statechat',
  store: 'redis',
}

const peer = (name: string, label: string, more?: Partial<Contender>): Contender => ({
  ...{ name, label, program: `bench/bots/${name}.js`, kind: 'peer', store: 'redis' },
  ...more,
})

const withOurClient = (stock: Contender): Contender => ({
  ...stock,
  name: `${stock.name}+http`,
  label: `${stock.label}, our HTTP client`,
  env: { OUR_CLIENT: '1' },
})

const sessions = peer('sessions', 'grammY runner and sessions')
const conversations = peer('conversations', 'grammY conversations', { slow: true })
const echo = peer('echo', 'grammY echo, no state', { kind: 'echo', store: 'none' })

export const CONTENDERS: readonly Contender[] = [
  statechat,
  { ...statechat, name: 'sqlite', label: 'statechat, SQLite', store: 'sqlite' },
  sessions,
  withOurClient(sessions),
  conversations,
  withOurClient(conversations),
  peer('telegraf', 'Telegraf wizard'),
  echo,
  withOurClient(echo),
]

export const byWebhook = (polling: Contender): Contender => ({
  ...polling,
  webhook: true,
  label: polling.label.replace('runner and ', ''),
  program: polling.kind === 'statechat' ? 'bench/bots/webhook.js' : polling.program,
})

/** statechat on Redis with flows that have timers. */
export const withTimers = (name: string, label: string): Contender => ({
  ...statechat,
  ...{ name, label, program: 'bench/bots/timers.js' },
})
