import type { Update } from 'grammy/types'
import type { OfferedButton, Scene } from '../../message/outgoing.ts'
import type { Conversation } from '../conversation/conversation.ts'
import { offeredData, signedData } from './buttons.ts'
import type { TurnBase } from './turn-base.ts'

/** What the replies of a handler, or of this conversation, are rendered against. */
export function sceneOf(
  turn: TurnBase & { readonly update: Update | undefined },
  conversation: Conversation | undefined,
): Scene {
  const active = conversation?.ended ? undefined : conversation
  return {
    address: conversation?.address ?? turn.address,
    update: turn.update,
    botUsername: turn.me.username,
    translate: turn.translate,
    defaultKeyboard: active?.live.meta('keyboard'),
    offer(buttons, messageName, to) {
      // A button that only a handler listens to outlives the conversation that sent it.
      const belongs = ({ name }: OfferedButton): boolean =>
        active !== undefined && !to && (!turn.worker.routes.hasButton(name) || active.live.names(`button.${name}`))
      const own = buttons.filter(belongs)
      const marks = own.length > 0 ? active?.offers.add(own, messageName, !active.live.moved) : undefined
      return buttons.map((button) => {
        const mark = marks?.[own.indexOf(button)]
        return active && mark
          ? offeredData(active.key, mark)
          : signedData(turn.worker.telegram.api.token, turn.draft, button)
      })
    },
  }
}
