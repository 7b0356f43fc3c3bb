import { button, currentChat, type Keyboard, keyboard, type Replies, send, type Text } from 'statechat'
import { type Action, type Args, type Context, say } from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import { type Computed, compute, type Wiring } from '../core/step.ts'
import { forcingReply, hearsOnlyReplies } from './group.ts'
import { type Kind, pendingIn } from './kind.ts'
import type { AnyAskOptions } from './options.ts'

const SKIP = button(phrases.skip, 'skip')

// Where charts find the words of a reply.
const REPLIES = Symbol.for('statechat.replies')

// Telegram refuses a request for a contact or a location anywhere else, and any reply keyboard of a business account.
function canRequest(): boolean {
  const { chatId, businessConnectionId } = currentChat().address
  return chatId > 0 && businessConnectionId === undefined
}

interface Prompting {
  question(args: Args): Replies
  /** Says why an answer was not taken. */
  refusal(text: Text, args: Args): Replies
  readonly ask: Action
  readonly redraw: Action
  readonly leave: readonly Action[]
}

/** What shows a question, shows its buttons anew, and takes them away. */
export function prompting(
  kind: Kind,
  prompt: Computed<Text, never, never>,
  { optional = false, removeButtons = false }: AnyAskOptions,
  wiring: Wiring,
): Prompting {
  const { name } = wiring
  const requests = (): boolean => kind.request !== undefined && canRequest()
  const needsReply = (): boolean => !kind.pressed && hearsOnlyReplies()
  const keyboardIn = (context: Context): Keyboard | undefined => {
    const own = kind.buttons?.(name, wiring.scope(context), pendingIn(context, wiring)) ?? []
    const rows = optional ? [...own, [SKIP]] : own
    if (requests()) return keyboard.reply([kind.request, ...rows], { oneTime: true })
    return rows.length > 0 ? keyboard.inline(rows) : undefined
  }
  const question = (args: Args): Replies => {
    const text = compute(prompt, wiring.scope(args.context))
    const keys = keyboardIn(args.context)
    if (!keys) return needsReply() ? forcingReply(text, args) : text
    const named = kind.edits || (removeButtons && !requests())
    const message = send.text(text, { keyboard: keys, ...(named && { name }) })
    // A message with buttons cannot force the reply of one person.
    return needsReply() ? [message, forcingReply(phrases.replyHere, args)] : message
  }
  const plain = typeof prompt !== 'function' && !kind.buttons && !kind.request && !optional
  return {
    question,
    refusal: (text, args) => (needsReply() ? forcingReply(text, args) : text),
    ask: plain ? Object.assign(say(question), { [REPLIES]: prompt }) : say(question),
    redraw: say(({ context }) => send.editKeyboard(name, keyboardIn(context))),
    leave: [
      ...(removeButtons ? [say(() => !requests() && send.editKeyboard(name))] : []),
      // It takes a message to remove a reply keyboard, and the next prompt may need its place for buttons.
      ...(kind.request ? [say(() => requests() && send.text(phrases.ok, { keyboard: keyboard.remove() }))] : []),
    ],
  }
}
