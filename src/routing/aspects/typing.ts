import type { Context } from 'grammy'
import { checkOptions } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import { turnOf } from '../context.ts'
import { type Aspect, aspectOf } from './layer.ts'

interface TypingOptions {
  /** Default: `'typing'`. */
  readonly action?: Parameters<Context['replyWithChatAction']>[0]
  /** Show nothing for a turn that is over by then. Default: 0. */
  readonly after?: Duration
}

// Telegram shows an action for 5 seconds.
const REPEAT_MS = 4500
const GRACE_MS = 1000

/** Shows "typing…" for as long as what it wraps is at work. */
export function typing(options: TypingOptions = {}): Aspect {
  checkOptions('aspect.typing', options, ['action', 'after'])
  const { action = 'typing', after = 0 } = options
  const afterMs = milliseconds(after, 'The "after" of aspect.typing')
  return aspectOf({
    kind: 'typing',
    async around(ctx, proceed) {
      const turn = turnOf(ctx)
      const { address } = turn
      if (!address || !ctx.chat || ctx.chat.type === 'channel') return proceed()
      const where = { message_thread_id: address.topicId, business_connection_id: address.businessConnectionId }
      let over = false
      let showing: Promise<unknown> | undefined
      const show = (): void => {
        if (over) return
        // A missing indicator is no reason to fail the turn.
        showing = turn.api.sendChatAction(address.chatId, action, where).catch(() => undefined)
        turn.after(REPEAT_MS, show)
      }
      if (afterMs === 0) show()
      else turn.after(afterMs, show)
      try {
        return await proceed()
      } finally {
        over = true
        // An action that arrived after the reply would stay on screen.
        if (showing) await Promise.race([showing, new Promise<void>((resolve) => turn.after(GRACE_MS, resolve))])
      }
    },
  })
}
