import { allConversations, chatRecords } from '../../../../bot/operations/stored-conversations.ts'
import type { Runtime } from '../../../../bot/runtime.ts'
import { openConversation, Unresumable } from '../../../../engine/conversation/open.ts'
import { reportOn } from '../../../../engine/conversation/report.ts'
import { type Timed, unsealOrSkip } from '../../../../kernel/format.ts'
import { RECORD } from '../../../../kernel/names.ts'
import type { ConversationView, Standing } from '../view.ts'
import type { ChartIndex } from './chart-index.ts'

/** Reads what the store holds, with each conversation as this code would resume it. */
export async function standingOf(
  runtime: Runtime,
  chartIndex: ChartIndex,
  cannotResume: (why: unknown) => void,
): Promise<Standing> {
  const { flows } = runtime
  const kernel = await runtime.open()
  const conversations: ConversationView[] = []
  const delayed: Standing['delayed'][number][] = []
  for await (const found of allConversations(kernel)) {
    try {
      conversations.push(chartIndex.view(reportOn(openConversation(flows, { ...found, now: kernel.clock.now() }))))
    } catch (error) {
      if (!(error instanceof Unresumable)) throw error
      cannotResume(error.cause)
    }
  }
  for await (const { chat, records } of chatRecords(kernel)) {
    for (const [key, text] of records) {
      const due = key[0] === RECORD.scheduled ? unsealOrSkip<Timed<unknown>>(text)?.due : undefined
      if (due !== undefined) delayed.push({ chatId: chat.chatId, due, event: 'delayed reply' })
    }
  }
  return { conversations, delayed }
}
