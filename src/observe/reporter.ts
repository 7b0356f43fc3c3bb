import { HttpError } from 'grammy'
import type { Observer, ProblemKind } from './reports.ts'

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

const STORE_WARNING_GAP_MS = 10_000

const PASSING: ReadonlySet<ProblemKind> = new Set(['store', 'telegram', 'unhandled', 'postponed', 'task'])

/** Tells the log and the observers what happens. Nothing that it passes on holds the token. */
export class Reporter {
  readonly log: Logger
  /** Whether anyone wants turn reports, which cost something to make. */
  watchesTurns: boolean
  readonly logsTurns: boolean
  readonly tracer: Observer['tracer']
  readonly #observers: Observer[]
  readonly #secret: string
  #storeFailedAt = Number.NEGATIVE_INFINITY

  constructor(log: Logger, observers: readonly Observer[], token: string) {
    this.log = log
    this.#observers = [...observers]
    this.watchesTurns = observers.some((observer) => observer.turn)
    this.logsTurns = log.isLevelEnabled?.('debug') ?? true
    this.tracer = observers.find(({ tracer }) => tracer)?.tracer
    this.#secret = token
  }

  /** Adds an observer of turns. Call it before the first turn. */
  watchTurns(observer: Observer): void {
    this.#observers.push(observer)
    this.watchesTurns = true
  }

  tell<Kind extends Exclude<keyof Observer, 'tracer'>>(
    kind: Kind,
    report: Parameters<NonNullable<Observer[Kind]>>[0],
  ): void {
    for (const observer of this.#observers) {
      try {
        observer[kind]?.(report as never)
      } catch (error) {
        this.log.error({ err: this.summarise(error) }, 'An observer threw')
      }
    }
  }

  problem(kind: ProblemKind, message: string, error: unknown, fields: Record<string, unknown> = {}): void {
    this.log[PASSING.has(kind) ? 'warn' : 'error']({ ...fields, problem: kind, err: this.summarise(error) }, message)
    this.tell('problem', { kind, error })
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
    const cause = error instanceof HttpError && error.error instanceof Error ? ` ${error.error.message}` : ''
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
