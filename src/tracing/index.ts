import {
  context,
  isSpanContextValid,
  ROOT_CONTEXT,
  SpanStatusCode,
  type TracerProvider,
  trace,
} from '@opentelemetry/api'
import { ATTACH, type Plugin } from '../bot/plugin.ts'
import type { Tracer } from '../kernel/reporter.ts'

/** Where spans go. */
export interface TracingOptions {
  /** Default: the one that your OpenTelemetry SDK has registered. */
  readonly provider?: TracerProvider
}

/**
 * OpenTelemetry spans for each update's intake, turn, tasks and calls, in one trace even across workers.
 *
 * @example
 * createBot({ token, plugins: [tracing()] })
 */
export function tracing({ provider = trace.getTracerProvider() }: TracingOptions = {}): Plugin {
  const tracer: Tracer = (name, parent) => {
    const [, traceId, spanId, flags] = parent?.split('-') ?? []
    // Only intake continues the caller's trace, that of a webhook request. Other work has no caller.
    const unparented = name === 'statechat.receive' ? context.active() : ROOT_CONTEXT
    const outer =
      traceId && spanId
        ? trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: Number(flags), isRemote: true })
        : unparented
    const span = provider.getTracer('statechat').startSpan(name, {}, outer)
    const own = span.spanContext()
    return {
      carrier: isSpanContextValid(own) ? `00-${own.traceId}-${own.spanId}-0${own.traceFlags & 1}` : undefined,
      run: (work) => context.with(trace.setSpan(outer, span), work),
      end(attributes, error) {
        for (const [key, value] of Object.entries(attributes))
          if (value !== undefined) span.setAttribute(`statechat.${key}`, value)
        if (error) {
          span.recordException(error)
          span.setStatus({ code: SpanStatusCode.ERROR, message: error.message })
        }
        span.end()
      },
    }
  }
  return { name: 'tracing', [ATTACH]: () => ({ observer: { tracer } }) }
}
