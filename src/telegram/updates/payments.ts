import type { TurnContext } from '../../engine/turn/context.ts'
import { restamped } from '../../kernel/format.ts'
import { phrases, send } from '../../message/index.ts'
import type { UpdateEntry } from '../entries.ts'

/** For an update that no conversation or handler took: sees that one about money does not go unnoticed. */
export async function reportUnhandledPayment(turn: TurnContext, entry: UpdateEntry): Promise<void> {
  const { kernel, event, update, unhandled } = turn
  const type = event?.type
  const isQuery = type === 'pre_checkout_query' || type === 'shipping_query'
  const isCharge = type === 'successful_payment' || type === 'purchased_paid_media'
  if (!isQuery && !isCharge && type !== 'refunded_payment') return
  const error = new Error(
    unhandled === 'stopped'
      ? `An aspect stopped the "${type}". Let payments pass it, or register their handler outside it.`
      : `Nothing took the "${type}". Add a handler: bot.on('${update?.message ? 'message:' : ''}${type}', ...). It also gets the payments of a flow that has ended or moved on.`,
  )
  if (isQuery) {
    if (turn.answered || turn.draft.answers.length > 0) return
    kernel.reporter.problem('unhandled', 'A payment was declined, as nothing took its query', error, {
      chat: turn.box.name,
    })
    const refusal = { error: phrases.outdatedButton }
    return turn.reply(type === 'shipping_query' ? send.answerShipping(refusal) : send.answerPreCheckout(refusal))
  }
  // The turn still commits, since middleware or a fallback may have recorded the payment.
  const problem = isCharge
    ? ({ kind: 'turn', message: 'A user has paid, and nothing took the payment' } as const)
    : undefined
  turn.deadLetter({ kind: 'unhandled', entry: restamped(entry), error, problem })
  if (!isCharge || turn.draft.outbox.length > 0) return
  await turn.engine.routes.recover(turn, error, turn)
}
