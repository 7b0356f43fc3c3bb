import { unsealOrSkip } from '../../../format/envelope.ts'
import { RECORD } from '../../../format/names.ts'
import type { Timed } from '../../../format/timed.ts'
import type { Office } from '../../../operations/office.ts'
import { allConversations, chatRecords } from '../../../operations/stored-conversations.ts'
import { openConversation, Unresumable } from '../../../runtime/conversation/open.ts'
import { reportOn } from '../../../runtime/conversation/report.ts'
import type { ConversationView, Standing } from '../view.ts'
import type { ChartIndex } from './chart-index.ts'

/** Reads what the store holds, with each conversation as this code would resume it. */
export async function standingOf(
  office: Office,
  chartIndex: ChartIndex,
  cannotResume: (why: unknown) => void,
): Promise<Standing> {
  const { flows } = office.routes()
  const conversations: ConversationView[] = []
  const delayed: Standing['delayed'][number][] = []
  for await (const found of allConversations(office)) {
    try {
      conversations.push(chartIndex.view(reportOn(openConversation(flows, { ...found, now: office.clock.now() }))))
    } catch (error) {
      if (!(error instanceof Unresumable)) throw error
      cannotResume(error.cause)
    }
  }
  for await (const { chat, records } of chatRecords(office)) {
    for (const [key, text] of records) {
      const due = key[0] === RECORD.scheduled ? unsealOrSkip<Timed<unknown>>(text)?.due : undefined
      if (due !== undefined) delayed.push({ chatId: chat.chatId, due, event: 'delayed reply' })
    }
  }
  return { conversations, delayed }
}
