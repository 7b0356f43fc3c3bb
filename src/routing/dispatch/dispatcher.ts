import type { Turn } from '../../chart/turn.ts'
import { milliseconds } from '../../duration.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import { noteInDirectory } from '../directory.ts'
import type { Plan } from '../plan/plan.ts'
import type { Ending } from '../result.ts'
import { DispatchContext } from './dispatch-context.ts'
import { runHandlers } from './handlers.ts'
import { recover } from './recover.ts'

/** What the runtime asks of routing. */
export interface Routes {
  readonly commandsInCaptions: boolean
  readonly maxUpdateAgeMs: number | undefined
  /**
   * Takes an update through middleware, the active conversation, handlers and fallbacks. The runtime has already dealt
   * with outdated and forged buttons, and afterwards answers a press that nothing else answered.
   */
  dispatch(turn: Turn): Promise<void> | void
  /**
   * Runs the error handlers. `failed` has been rolled back and only tells what happened; replies go through `turn`.
   * Also called for turns with no update. An error from here is logged.
   */
  recover(turn: Turn, error: unknown, failed: Turn): Promise<void>
  /** Runs a job's code with a context, through which it reaches stored data. */
  withContext(turn: Turn, work: (ctx: object) => Promise<void>): Promise<void>
  /** Sets the turn's language as `dispatch` would, for the runtime's own notices. */
  chooseLocale(turn: Turn): Promise<void>
  /** Whether a handler is registered for buttons of this name. Such buttons work outside any conversation. */
  hasButton(name: string): boolean
  /** Whether a handler names this kind of update. */
  hasKind(kind: string): boolean
}

export const CONVERSATION = 'conversation'

export async function resolveLocale({ plan, turn, ctx }: DispatchContext): Promise<void> {
  turn.setLocale((await plan.options.locale?.(ctx)) ?? turn.locale)
}

export function createDispatcher(plan: Plan): Routes {
  const { options, root, table } = plan
  const { handlersSeeConversations = false, commandsInCaptions = false, maxUpdateAge } = options
  // With nothing around it, what a conversation takes needs no context and no promise of ours.
  const isBare = root.layers.length === 0 && !options.locale && !options.directory && !handlersSeeConversations
  const wrapped = new Set([...plan.flows].filter(([, flow]) => flow.wrappers.length > 0).map(([id]) => id))
  const isWrapped = (turn: Turn): boolean => wrapped.size > 0 && wrapped.has(turn.taker()?.flow ?? '')

  // biome-ignore lint/suspicious/noConfusingVoidType: work that routes nothing returns nothing
  async function pass(turn: Turn, work: (dispatch: DispatchContext) => Promise<Ending | void>): Promise<void> {
    const dispatch = new DispatchContext(plan, turn)
    turn.setDispatchContext(dispatch)
    try {
      if ((await work(dispatch))?.status === 'stopped') turn.setUnhandled('stopped')
    } catch (error) {
      // A request to run again outranks the error, which may only be its consequence.
      await dispatch.finish().catch((fatal) => {
        if (fatal instanceof TurnRestart) throw fatal
      })
      throw error
    }
    await dispatch.finish()
  }

  function toHandlers(turn: Turn): Promise<void> {
    turn.setRoute(undefined)
    return pass(turn, (dispatch) => runHandlers(dispatch, false))
  }

  async function toConversation(dispatch: DispatchContext): Promise<Ending> {
    dispatch.turn.setRoute(CONVERSATION)
    const ending = await dispatch.converse()
    if (ending.status === 'stopped' || (ending.status === 'handled' && !handlersSeeConversations)) return ending
    if (ending.status === 'passed') dispatch.turn.setRoute(undefined)
    return runHandlers(dispatch, ending.status === 'handled')
  }

  async function throughEverything(dispatch: DispatchContext): Promise<Ending> {
    if (options.directory) await noteInDirectory(dispatch.ctx)
    if (options.locale) await resolveLocale(dispatch)
    dispatch.turn.setRoute('middleware')
    return dispatch.within(root, [root], () => toConversation(dispatch))
  }

  return {
    commandsInCaptions,
    maxUpdateAgeMs: maxUpdateAge === undefined ? undefined : milliseconds(maxUpdateAge),
    dispatch(turn) {
      if (!isBare || isWrapped(turn)) return pass(turn, throughEverything)
      turn.setRoute(CONVERSATION)
      const taken = turn.offer()
      if (typeof taken === 'boolean') return taken ? undefined : toHandlers(turn)
      return taken.then((wasTaken) => (wasTaken ? undefined : toHandlers(turn)))
    },
    recover: (turn, error, failed) =>
      recover(plan, turn, error, failed, failed.dispatchContext as DispatchContext | undefined),
    withContext: (turn, work) => pass(turn, ({ ctx }) => work(ctx)),
    async chooseLocale(turn) {
      if (options.locale) await pass(turn, resolveLocale)
    },
    hasButton: (name) => table.has(`button.${name}`),
    hasKind: (kind) => table.routes.some(({ filter }) => filter.kinds?.includes(kind)),
  }
}
