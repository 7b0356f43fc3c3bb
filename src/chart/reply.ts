import type { ActionArgs, EventObject, MachineContext, ParameterizedObject } from 'xstate'
import type { Replies } from '../message/index.ts'
import { currentStep } from './step.ts'

/** The action that `reply` makes. */
export interface ReplyAction<
  Context extends MachineContext,
  ExpressionEvent extends EventObject,
  Params extends ParameterizedObject['params'] | undefined,
  Event extends EventObject,
> {
  // biome-ignore lint/style/useShorthandFunctionType: as an interface, XState infers the type arguments from where it stands
  (args: ActionArgs<Context, ExpressionEvent, Event>, params: Params): void
}

/** Holds what a reply action was given, for static checks and charts. */
export const REPLIES: unique symbol = Symbol.for('statechat.replies')

/**
 * An action that queues replies. They are sent once the turn has committed, and not at all if it throws.
 *
 * @example
 * entry: reply('Send numbers.')
 * actions: reply(({ context }) => `Total: ${context.total}`)
 */
export function reply<
  Context extends MachineContext,
  ExpressionEvent extends EventObject,
  Params extends ParameterizedObject['params'] | undefined,
  Event extends EventObject,
>(
  replies: Replies | ((args: ActionArgs<Context, ExpressionEvent, Event>, params: Params) => Replies),
): ReplyAction<Context, ExpressionEvent, Params, Event> {
  // Stately's tools show an action under its function's name.
  function reply(args: ActionArgs<Context, ExpressionEvent, Event>, params: Params): void {
    currentStep()?.reply(typeof replies === 'function' ? replies(args, params) : replies)
  }
  return Object.assign(reply, { [REPLIES]: replies })
}
