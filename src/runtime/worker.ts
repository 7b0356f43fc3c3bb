import type { AnyStateMachine } from 'xstate'
import type { Scope } from '../chart/flow.ts'
import type { TaskArgs } from '../chart/task.ts'
import type { DeliveryHost } from '../delivery/host.ts'
import type { IntakeProgress } from '../intake/progress.ts'
import type { Slots } from '../mailbox/slots.ts'
import type { Translate } from '../message/outgoing.ts'
import type { Routes, Turn } from '../routing/turn.ts'

export interface Limits {
  readonly mailbox: number
  readonly outbox: number
  readonly snapshotBytes: number
  readonly turnBytes: number
  /** In milliseconds. */
  readonly turnTime: number
}

export type ButtonKeys = readonly [string, ...string[]]

/** Stands between the runtime and each attempt at a task, so that a test can replace or hold it. */
export type TaskInterceptor = (attempt: {
  readonly flow: string
  /** The name of the task in its machine's `setup()`. */
  readonly task: string
  readonly args: TaskArgs
  readonly run: () => Promise<unknown>
  /** Waits without counting as work under way. */
  readonly idle: <Result>(event: Promise<Result>) => Promise<Result>
}) => Promise<unknown>

/** A recurring job. */
export interface Job {
  /** Changes when the schedule does. */
  readonly schedule: string
  /** The first run after `time`, given that the last was due at `due`. */
  next(time: number, due: number): number | undefined
  run(routes: Routes, turn: Turn, due: number): Promise<void>
}

/** All that the sessions of one running bot share. */
export interface Worker extends DeliveryHost {
  readonly routes: Routes
  /** Undefined where updates come only when the host is woken for them. */
  readonly progress: IntakeProgress | undefined
  readonly flows: ReadonlyMap<string, AnyStateMachine>
  /** The scopes of its flows that reach across chats. */
  readonly sharedScopes: readonly Scope[]
  readonly jobs: ReadonlyMap<string, Job>
  readonly services: unknown
  /** The first signs buttons, and each is accepted. */
  readonly buttonKeys: ButtonKeys
  readonly limits: Limits

  readonly turnSlots: Slots
  /** One at a time, for entries that were being handled when a worker died more than once. */
  readonly quarantine: Slots
  /** Lets another chat have a session's place until the event. Undefined when too many are lent already. */
  lendSession(event: Promise<void>): Promise<void> | undefined
  readonly interceptTask: TaskInterceptor | undefined
  translator(locale: string | undefined): Translate
  /** Resolves when the chat's queued replies have gone out, or `signal` aborts. */
  repliesSent(mailbox: string, signal: AbortSignal): Promise<void>
  /** Whether another live worker has the flow, at this version or a later one. */
  peerRuns(flow: string, version: number): Promise<boolean>
}
