import type { Definition, Overrides, Runtime } from './runtime.ts'

export const INTERNALS: unique symbol = Symbol.for('statechat.bot')

/** What the test bot and the command line reach of a bot. */
export interface BotInternals extends Definition {
  /** Makes a new run, which the bot's own methods then serve. */
  createRuntime(overrides: Overrides): Runtime
}

/** Set on `globalThis` by a tool that imports an author's file in order to run its bot itself. `start` then does nothing. */
export const HOST: unique symbol = Symbol.for('statechat.host')

export interface Host {
  /** Called with each bot that is created. */
  adopt(bot: { readonly [INTERNALS]: BotInternals }): void
}

export const currentHost = (): Host | undefined => (globalThis as { [HOST]?: Host })[HOST]
