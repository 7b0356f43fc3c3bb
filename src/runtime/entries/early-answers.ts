import { answerNow } from '../../delivery/answers.ts'
import type { Entry, UpdateEntry } from '../../format/entry.ts'
import { unsealOrSkip } from '../../format/envelope.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'

import { rehearsalHost } from '../turn/host.ts'
import { RunningTurn } from '../turn/running-turn.ts'
import type { Stage } from '../turn/seat.ts'

import { addressIn, prepare, queryIdOf } from './update.ts'

/** After about this long, Telegram takes no answer. */
const ANSWER_DEADLINE_MS = 15_000
/** A press is given longer, since an early answer has no toast. */
const PRESS_PATIENCE_MS = 3000

/** Answers the queries that wait behind a slow turn. Their own turns still come in order, less the answer. */
export async function answerWaitingQueries(stage: Stage, slowForMs: number): Promise<void> {
  const { box, worker, answeredEarly } = stage
  await box.commit()
  for (const text of box.inbox.slice(1)) {
    const entry = unsealOrSkip<Entry>(text)
    const id = entry?.kind === 'update' && !entry.answered ? queryIdOf(entry.update) : undefined
    if (entry?.kind !== 'update' || id === undefined || answeredEarly.has(id)) continue
    if (entry.at < worker.clock.now() - ANSWER_DEADLINE_MS) continue
    if (entry.update.callback_query && slowForMs < PRESS_PATIENCE_MS) continue
    const answer = entry.update.callback_query
      ? { method: 'answerCallbackQuery', payload: { callback_query_id: id } }
      : await rehearse(stage, entry).catch(() => undefined)
    if (!answer || box.inbox.indexOf(text) < 1 || answeredEarly.has(id) || !box.trusted) continue
    answeredEarly.add(id)
    await answerNow(worker, box.name, answer)
  }
}

/** What the conversation would answer as it stands, on a turn that is thrown away. */
async function rehearse({ worker, box }: Stage, entry: UpdateEntry): Promise<OutgoingCall | undefined> {
  const turn = new RunningTurn(rehearsalHost(worker, box), addressIn(box.name, entry))
  await prepare(turn, entry)
  await turn.offer()
  turn.finish()
  return turn.draft.answers[0]
}
