import type { UserFromGetMe } from 'grammy/types'
import type { AnyStateMachine } from 'xstate'
import type { Clock } from '../clock.ts'
import type { Observer } from '../engine/reports.ts'
import type { Reporter } from '../kernel/reporter.ts'
import type { StoreConnection } from '../store/contract.ts'

/** What a plugin sees of one run of a bot. */
export interface PluginHost {
  readonly clock: Clock
  readonly reporter: Reporter
  readonly flows: ReadonlyMap<string, AnyStateMachine>
  /** Undefined until the store is open. */
  readonly store: StoreConnection | undefined
  /** Undefined until Telegram has answered. */
  readonly me: UserFromGetMe | undefined
  readonly state: 'new' | 'starting' | 'running' | 'stopping' | 'stopped'
}

export interface PluginRun {
  readonly observer?: Observer
  /** Called before the store is opened. */
  start?(host: PluginHost): Promise<void> | void
  /** Called after the last turn. */
  stop?(): Promise<void> | void
}

/** Keeps the hooks out of users' sight: they are ours to change. */
export const ATTACH: unique symbol = Symbol.for('statechat.plugin')

/** Something that watches a bot, such as the inspector. Give it in the option `plugins`. */
export interface Plugin {
  readonly name: string
  /** @internal */
  [ATTACH](): PluginRun
  /** Only statechat makes plugins. */
  [ATTACH](): unknown
}
