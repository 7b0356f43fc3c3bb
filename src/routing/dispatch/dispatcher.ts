import { milliseconds } from '../../duration.ts'
import { noteInDirectory } from '../directory.ts'
import type { Plan } from '../plan/plan.ts'
import type { Ending } from '../result.ts'
import { type Routes, type Turn, TurnRestart } from '../turn.ts'
import { runHandlers } from './handlers.ts'
import { Passage } from './passage.ts'
import { recover } from './recover.ts'

export const CONVERSATION = 'conversation'

export async function resolveLocale({ plan, turn, ctx }: Passage): Promise<void> {
  turn.locale = (await plan.options.locale?.(ctx)) ?? turn.locale
}

export function createDispatcher(plan: Plan): Routes {
  const { options, root, table } = plan
  const { handlersSeeConversations = false, commandsInCaptions = false, maxUpdateAge } = options
  // With nothing around it, what a conversation takes needs no context and no promise of ours.
  const isBare = root.layers.length === 0 && !options.locale && !options.directory && !handlersSeeConversations
  const wrapped = new Set([...plan.flows].filter(([, flow]) => flow.wrappers.length > 0).map(([id]) => id))
  const isWrapped = (turn: Turn): boolean => wrapped.size > 0 && wrapped.has(turn.taker()?.flow ?? '')

  // biome-ignore lint/suspicious/noConfusingVoidType: work that routes nothing returns nothing
  async function pass(turn: Turn, work: (passage: Passage) => Promise<Ending | void>): Promise<void> {
    const passage = new Passage(plan, turn)
    turn.passage = passage
    try {
      if ((await work(passage))?.status === 'stopped') turn.unhandled = 'stopped'
    } catch (error) {
      // A request to run again outranks the error, which may only be its consequence.
      await passage.finish().catch((fatal) => {
        if (fatal instanceof TurnRestart) throw fatal
      })
      throw error
    }
    await passage.finish()
  }

  function toHandlers(turn: Turn): Promise<void> {
    turn.route = undefined
    return pass(turn, (passage) => runHandlers(passage, false))
  }

  async function toConversation(passage: Passage): Promise<Ending> {
    passage.turn.route = CONVERSATION
    const ending = await passage.converse()
    if (ending.status === 'stopped' || (ending.status === 'handled' && !handlersSeeConversations)) return ending
    if (ending.status === 'passed') passage.turn.route = undefined
    return runHandlers(passage, ending.status === 'handled')
  }

  async function throughEverything(passage: Passage): Promise<Ending> {
    if (options.directory) await noteInDirectory(passage.ctx)
    if (options.locale) await resolveLocale(passage)
    passage.turn.route = 'middleware'
    return passage.within(root, [root], () => toConversation(passage))
  }

  return {
    commandsInCaptions,
    maxUpdateAgeMs: maxUpdateAge === undefined ? undefined : milliseconds(maxUpdateAge),
    dispatch(turn) {
      if (!isBare || isWrapped(turn)) return pass(turn, throughEverything)
      turn.route = CONVERSATION
      const taken = turn.offer()
      if (typeof taken === 'boolean') return taken ? undefined : toHandlers(turn)
      return taken.then((wasTaken) => (wasTaken ? undefined : toHandlers(turn)))
    },
    recover: (turn, error, failed) => recover(plan, turn, error, failed, failed.passage as Passage | undefined),
    withContext: (turn, work) => pass(turn, ({ ctx }) => work(ctx)),
    async chooseLocale(turn) {
      if (options.locale) await pass(turn, resolveLocale)
    },
    hasButton: (name) => table.has(`button.${name}`),
    hasKind: (kind) => table.routes.some(({ filter }) => filter.kinds?.includes(kind)),
  }
}
