import { type SetAsideRecord, unsealConversation } from '../../format/conversation.ts'
import { shortId } from '../../format/ids.ts'
import { addressOfSenderKey, RECORD } from '../../format/names.ts'
import type { Changes } from '../../mailbox/changes.ts'
import { phrases } from '../../message/index.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import { orderRelease } from './held-input.ts'
import type { Unresumable } from './open.ts'
import { leaveToNewerWorker } from './postpone.ts'
import { writeRecord } from './save.ts'

export const keepAside = (changes: Changes, value: SetAsideRecord): Changes =>
  changes.put(RECORD.setAside + shortId(), { value })

/** Moves a conversation that cannot be resumed out of its chat's way, whole, and tells the user. */
export async function setAside(turn: RunningTurn, { key, record, cause }: Unresumable): Promise<void> {
  const { worker, box, draft, now } = turn
  await leaveToNewerWorker(worker, box, cause)
  const chat = box.chat ?? { chatId: 0 }
  turn.address = addressOfSenderKey(chat, key) ?? turn.address ?? chat
  keepAside(draft, { key, address: turn.address, at: now, reason: worker.reporter.summarise(cause).message, record })
  writeRecord(draft, key, undefined)
  try {
    const stored = unsealConversation(record)
    turn.locale ??= stored.l
    if (stored.q) orderRelease(turn, stored.q)
  } catch {
    // A corrupt record cannot tell its language or its held input.
  }
  // A resolver that fails must not keep the chat wedged.
  if (turn.event) await worker.routes.chooseLocale(turn).catch(() => {})
  turn.reply(phrases.cannotResume)
  worker.reporter.problem('set-aside', 'A stored conversation cannot be resumed, and was set aside', cause, {
    chat: box.name,
    key,
  })
}
