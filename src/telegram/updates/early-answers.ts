import type { Engine } from '../../engine/engine.ts'
import { TurnContext } from '../../engine/turn/context.ts'
import type { ChatSession } from '../../kernel/chat-session.ts'
import { unsealOrSkip } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { ANSWER_DEADLINE_MS, answerNow } from '../delivery/answers.ts'
import type { TelegramEntry, UpdateEntry } from '../entries.ts'
import type { TelegramPlatform } from '../platform.ts'

import { addressIn, prepare, queryIdOf } from './update.ts'

/** A press is given longer, since an early answer has no toast. */
const PRESS_PATIENCE_MS = 3000

/** Answers the queries that wait behind a slow turn. Their own turns still come in order, less the answer. */
export async function answerWaitingQueries(
  platform: TelegramPlatform,
  session: ChatSession,
  slowForMs: number,
): Promise<void> {
  const { box, kernel } = session
  await box.commit()
  for (const text of box.inbox.slice(1)) {
    const entry = unsealOrSkip<TelegramEntry>(text)
    const id = entry?.kind === 'update' && !entry.answered ? queryIdOf(entry.update) : undefined
    if (entry?.kind !== 'update' || id === undefined || session.hasNoted(id)) continue
    if (entry.at < kernel.clock.now() - ANSWER_DEADLINE_MS) continue
    if (entry.update.callback_query && slowForMs < PRESS_PATIENCE_MS) continue
    const answer = entry.update.callback_query
      ? { method: 'answerCallbackQuery', payload: { callback_query_id: id } }
      : await dryRun(platform.engine, box, entry).catch(() => undefined)
    if (!answer || box.inbox.indexOf(text) < 1 || !box.trusted || !session.note(id)) continue
    await answerNow(platform, box.name, answer)
  }
}

/** What the conversation would answer as it stands, on a turn that is thrown away. */
async function dryRun(engine: Engine, box: Mailbox, entry: UpdateEntry): Promise<OutgoingCall | undefined> {
  const turn = new TurnContext(engine, box, addressIn(box.name, entry))
  await prepare(turn, entry)
  await turn.offer()
  return turn.draft.answers[0]
}
