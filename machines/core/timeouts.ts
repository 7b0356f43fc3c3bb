import { currentChat } from 'statechat'
import { type Action, type Args, rewrite } from './chart.ts'

/*
 * A message that was sent before a timeout was announced, as during an outage, is for the question that timed out. The
 * next step may be in another machine, so the time is handed on through the actors' system, which lasts for one turn.
 */
const timeouts = new WeakMap<object, { readonly turn: number; readonly at: number }>()

/** Hands the time of a timeout, if there was one, on to the steps that begin in this turn. */
export const handOnTimeout = (name: string, timeOf: (args: Args) => number | undefined): Action =>
  rewrite(name, (args) => {
    const at = timeOf(args)
    if (at !== undefined && args.self) timeouts.set(args.self.system, { turn: currentChat().now, at })
    return args.context
  })

/** The time of the timeout that has led to this step. */
export function timeoutBefore({ self }: Args): number | undefined {
  const timeout = self && timeouts.get(self.system)
  return timeout && timeout.turn === currentChat().now ? timeout.at : undefined
}
