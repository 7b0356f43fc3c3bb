import type { Update } from 'grammy/types'
import type { TurnContext } from '../../engine/turn/context.ts'
import { listenerOfMessage, listenersIn } from '../../engine/turn/listeners.ts'
import { addressOfSenderKey, RECORD } from '../../kernel/names.ts'

/** Loads the conversations for an update that names no topic, and gives the turn the address that it was meant for. */
export async function loadForTopicless(turn: TurnContext, update: Update): Promise<true> {
  const { box, address } = turn
  if (!box.chat || !address) return true
  const reaction = update.message_reaction ?? update.message_reaction_count
  if (reaction) {
    const listener = await listenerOfMessage(box, reaction.message_id)
    const owner = listener && addressOfSenderKey(box.chat, listener.sender)
    // A count is nobody's doing, so it is for whoever's message it is about.
    if (owner) turn.setAddress(update.message_reaction ? { ...owner, userId: address.userId } : owner)
  }
  await turn.load()
  if (reaction || turn.taker()) return true
  // The rest are about no message, and go to the sender's newest conversation that takes them.
  const opened = turn.opened.length
  for (const { key } of (await listenersIn(box)).toReversed()) {
    const owner = key[0] === RECORD.senderConversation ? addressOfSenderKey(box.chat, key) : undefined
    if (!owner || owner.userId !== address.userId) continue
    await turn.load([key])
    if (turn.taker()) {
      turn.setAddress(owner)
      break
    }
    turn.unload(opened)
  }
  return true
}
