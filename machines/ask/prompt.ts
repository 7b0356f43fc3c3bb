import { button, currentChat, type Keyboard, keyboard, type Replies, send, type Text } from 'statechat'
import { type Action, type Context, say } from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import { type Computed, compute, type Wiring } from '../core/step.ts'
import { type Kind, pendingIn } from './kind.ts'

const SKIP = button(phrases.skip, 'skip')

// Telegram refuses a request for a contact or a location anywhere else, and any reply keyboard of a business account.
function canRequest(): boolean {
  const { chatId, businessConnectionId } = currentChat().address
  return chatId > 0 && businessConnectionId === undefined
}

interface Prompting {
  readonly ask: Action
  readonly redraw: Action
  readonly leave: readonly Action[]
}

/** The actions that show a question, show its buttons anew, and take its reply keyboard away. */
export function prompting(
  kind: Kind,
  prompt: Computed<Text, never, never>,
  optional: boolean,
  wiring: Wiring,
): Prompting {
  const { name } = wiring
  const keyboardIn = (context: Context): Keyboard | undefined => {
    const own = kind.buttons?.(name, wiring.scope(context), pendingIn(context, wiring)) ?? []
    const rows = optional ? [...own, [SKIP]] : own
    if (kind.request && canRequest()) return keyboard.reply([kind.request, ...rows], { oneTime: true })
    return rows.length > 0 ? keyboard.inline(rows) : undefined
  }
  const message = (context: Context): Replies => {
    const text = compute(prompt, wiring.scope(context))
    const keys = keyboardIn(context)
    return keys ? send.text(text, { keyboard: keys, ...(kind.edits && { name }) }) : text
  }
  const plain = typeof prompt !== 'function' && !kind.buttons && !kind.request && !optional
  return {
    ask: plain ? say(prompt) : say(({ context }) => message(context)),
    redraw: say(({ context }) => send.editKeyboard(name, keyboardIn(context))),
    // It takes a message to remove a reply keyboard, and the next prompt may need its place for buttons.
    leave: kind.request ? [say(() => canRequest() && send.text(phrases.ok, { keyboard: keyboard.remove() }))] : [],
  }
}
