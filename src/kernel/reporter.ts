type LogMethod = (fields: Record<string, unknown>, message: string) => void

/** What the bot needs of a logger. A pino logger fits. */
export interface Logger {
  readonly debug: LogMethod
  readonly info: LogMethod
  readonly warn: LogMethod
  readonly error: LogMethod
  isLevelEnabled?(level: string): boolean
}

export interface ErrorSummary {
  readonly name: string
  readonly message: string
  readonly stack?: string
}

export type Attributes = Readonly<Record<string, string | number | undefined>>

export interface Span {
  /** A W3C `traceparent`. It is stored with whatever this span causes, so that a trace goes on in any worker. */
  readonly carrier: string | undefined
  /** Runs `work` with this span as the active one. */
  run<Result>(work: () => Result): Result
  end(attributes: Attributes, error?: ErrorSummary): void
}

export type Tracer = (name: string, parent: string | undefined) => Span

export type ProblemKind =
  | 'turn'
  | 'error-handler'
  | 'listener'
  | 'reply'
  | 'task'
  | 'set-aside'
  | 'unhandled'
  | 'postponed'
  | 'overflow'
  | 'crash'
  | 'corrupt'
  | 'store'
  | 'telegram'
  | 'token'
  | 'internal'

export interface ProblemObserver {
  readonly tracer?: Tracer
  problem?(problem: { readonly kind: ProblemKind; readonly error: unknown }): void
}

const STORE_WARNING_GAP_MS = 10_000

const PASSING: ReadonlySet<ProblemKind> = new Set(['store', 'telegram', 'unhandled', 'postponed', 'task'])

/** Tells the log and the observers what happens. Nothing that it passes on holds the token. */
export class Reporter<Watcher extends ProblemObserver = ProblemObserver> {
  readonly log: Logger
  readonly logsTurns: boolean
  readonly tracer: Tracer | undefined
  readonly observers: readonly Watcher[]
  readonly #secret: string
  #storeFailedAt = Number.NEGATIVE_INFINITY

  constructor(log: Logger, observers: readonly Watcher[], token: string) {
    this.log = log
    this.observers = observers
    this.logsTurns = log.isLevelEnabled?.('debug') ?? true
    this.tracer = observers.find(({ tracer }) => tracer)?.tracer
    this.#secret = token
  }

  tell(news: (observer: Watcher) => void): void {
    for (const observer of this.observers) {
      try {
        news(observer)
      } catch (error) {
        this.log.error({ err: this.summarise(error) }, 'An observer threw')
      }
    }
  }

  problem(kind: ProblemKind, message: string, error: unknown, fields: Record<string, unknown> = {}): void {
    this.log[PASSING.has(kind) ? 'warn' : 'error']({ ...fields, problem: kind, err: this.summarise(error) }, message)
    this.tell((observer) => observer.problem?.({ kind, error }))
  }

  /** An outage fails many operations a second, and is logged only now and then. */
  storeFailed(error: unknown, now: number): void {
    if (Math.abs(now - this.#storeFailedAt) < STORE_WARNING_GAP_MS) return
    this.#storeFailedAt = now
    this.problem('store', 'The store failed. Work goes on when it is back', error)
  }

  redact(text: string): string {
    return text.replaceAll(this.#secret, '<token>').replaceAll(encodeURIComponent(this.#secret), '<token>')
  }

  /** Leaves out an error's other fields: grammY's hold the payload, and so users' text. */
  summarise(error: unknown): ErrorSummary {
    if (!(error instanceof Error)) return { name: 'Error', message: this.redact(describe(error)) }
    const cause =
      error.name === 'HttpError' && 'error' in error && error.error instanceof Error ? ` ${error.error.message}` : ''
    return {
      name: error.name,
      message: this.redact(error.message + cause),
      stack: error.stack && this.redact(error.stack),
    }
  }
}

function describe(thrown: unknown): string {
  if (typeof thrown !== 'object' || thrown === null) return String(thrown)
  return 'message' in thrown && typeof thrown.message === 'string' ? thrown.message : 'An object was thrown.'
}
