import { Counter, Gauge, Histogram, type Registry } from 'prom-client'
import type { Observer } from '../engine/reports.ts'
import type { Backlog } from '../store/contract.ts'

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600]
/** An error's class is a label, and an author's code could make up any number of them. */
const MAX_ERROR_CLASSES = 50

/** Registers the metrics, and gives the observer that feeds them. No label names a chat or a user. */
export function measure(registry: Registry, backlog: () => Promise<Backlog | undefined>): Observer {
  const registers = [registry]
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name: `statechat_${name}_total`, help, labelNames, registers })
  const seconds = (name: string, help: string, ...labelNames: string[]): Histogram =>
    new Histogram({ name: `statechat_${name}_seconds`, help, labelNames, registers, buckets: SECONDS })

  const updates = counter('updates', 'Updates stored, without duplicates.')
  const turns = counter('turns', 'Turns committed.', 'cause', 'outcome')
  const turnTime = seconds('turn_duration', 'Time that a turn ran.')
  const updateWait = seconds('update_wait', 'Time from storing an update to its turn.')
  const timerLag = seconds('timer_lag', 'Time from when a timer or a job was due to its turn.')
  const entries = counter(
    'state_entries',
    'Turns that left a conversation in a state that it had newly entered.',
    'flow',
    'state',
  )
  const conversations = counter(
    'conversations',
    'Conversations started, done (in a final state) and stopped.',
    'flow',
    'event',
  )
  const calls = counter('calls', 'Calls made from outboxes.', 'method', 'outcome')
  const callTime = seconds('call_duration', 'Time that Telegram took to answer a call.')
  const outboxAge = seconds('outbox_age', 'Age of a reply at each try to send it.')
  const rateLimited = counter('rate_limited', 'Calls from outboxes that Telegram answered with 429.')
  const tasks = seconds('task_duration', 'Time that an attempt at a task ran.', 'flow', 'task', 'outcome')
  const errors = counter('errors', 'Problems, by where they arose and the class of the error.', 'kind', 'class')
  // A scrape collects both gauges at once, and they share one question to the store.
  let asking: ReturnType<typeof backlog> | undefined
  const gauge = (
    name: string,
    help: string,
    labelNames: string[],
    fill: (gauge: Gauge, counts: Backlog) => void,
  ): Gauge =>
    new Gauge({
      ...{ name: `statechat_${name}`, help, labelNames, registers },
      async collect() {
        asking ??= backlog().finally(() => {
          asking = undefined
        })
        const counts = await asking
        this.reset()
        if (counts) fill(this, counts)
        else this.remove({})
      },
    })
  gauge('backlog', 'Mailboxes that wait for a worker or are leased, in the whole store.', ['state'], (own, counts) => {
    for (const state of ['waiting', 'leased'] as const) own.set({ state }, counts[state])
  })
  gauge('timers', 'Pending timers, delayed replies and expiries, in the whole store.', [], (own, { alarms }) =>
    own.set(alarms),
  )

  const classes = new Set<string>()
  return {
    received: () => updates.inc(),
    turn(report) {
      turns.inc({ cause: report.cause, outcome: report.failure ? 'failed' : 'ok' })
      turnTime.observe(report.durationMs / 1000)
      if (report.waitedMs !== undefined)
        (report.cause === 'update' ? updateWait : timerLag).observe(report.waitedMs / 1000)
      for (const {
        flow: { id: flow },
        started,
        ended,
        entered,
        snapshot,
      } of report.conversations) {
        if (started) conversations.inc({ flow, event: 'started' })
        if (ended) conversations.inc({ flow, event: snapshot.status === 'done' ? 'done' : 'stopped' })
        for (const id of entered)
          entries.inc({ flow, state: id.startsWith(`${flow}.`) ? id.slice(flow.length + 1) : id })
      }
    },
    call({ method, outcome, durationMs, ageMs }) {
      calls.inc({ method, outcome })
      callTime.observe(durationMs / 1000)
      if (ageMs !== undefined) outboxAge.observe(ageMs / 1000)
      if (outcome === 'flood') rateLimited.inc()
    },
    task: ({ flow, task, outcome, durationMs }) => tasks.observe({ flow, task, outcome }, durationMs / 1000),
    problem({ kind, error }) {
      const name = error instanceof Error ? (error.name === 'Error' ? error.constructor.name : error.name) : 'other'
      if (classes.size < MAX_ERROR_CLASSES) classes.add(name)
      errors.inc({ kind, class: classes.has(name) ? name : 'other' })
    },
  }
}
