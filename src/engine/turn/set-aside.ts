import type { Changes } from '../../kernel/changes.ts'
import { shortId } from '../../kernel/format.ts'
import { addressOfSenderKey, RECORD } from '../../kernel/names.ts'
import { leaveToNewerWorker } from '../../kernel/peers.ts'
import { phrases } from '../../message/index.ts'
import type { Unresumable } from '../conversation/open.ts'
import { type SetAsideRecord, unsealConversation } from '../format.ts'
import type { TurnContext } from './context.ts'
import { orderRelease } from './held-input.ts'
import { writeRecord } from './save.ts'

export const keepAside = (changes: Changes, value: SetAsideRecord): Changes =>
  changes.put(RECORD.setAside + shortId(), { value })

/** Moves a conversation that cannot be resumed out of its chat's way, whole, and tells the user. */
export async function setAside(turn: TurnContext, { key, record, cause }: Unresumable): Promise<void> {
  const { kernel, box, draft, now } = turn
  await leaveToNewerWorker(kernel, box, cause)
  const chat = box.chat ?? { chatId: 0 }
  const address = addressOfSenderKey(chat, key) ?? turn.address ?? chat
  turn.setAddress(address)
  keepAside(draft, { key, address, at: now, reason: kernel.reporter.summarise(cause).message, record })
  writeRecord(draft, key, undefined)
  try {
    const stored = unsealConversation(record)
    turn.setLocale(turn.locale ?? stored.l)
    if (stored.q) orderRelease(turn, stored.q)
  } catch {
    // A corrupt record cannot tell its language or its held input.
  }
  // A resolver that fails must not keep the chat wedged.
  if (turn.event) await turn.engine.routes.chooseLocale(turn).catch(() => {})
  turn.reply(phrases.cannotResume)
  kernel.reporter.problem('set-aside', 'A stored conversation cannot be resumed, and was set aside', cause, {
    chat: box.name,
    key,
  })
}
