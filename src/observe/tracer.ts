import type { ErrorSummary } from './reporter.ts'

export type Attributes = Readonly<Record<string, string | number | undefined>>

export interface Span {
  /** A W3C `traceparent`. It is stored with whatever this span causes, so that a trace goes on in any worker. */
  readonly carrier: string | undefined
  /** Runs `work` with this span as the active one. */
  run<Result>(work: () => Result): Result
  end(attributes: Attributes, error?: ErrorSummary): void
}

export type Tracer = (name: string, parent: string | undefined) => Span
