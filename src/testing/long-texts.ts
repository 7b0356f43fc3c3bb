import { randomUUID } from 'node:crypto'
import type { Update } from 'grammy/types'
import { sealEntry } from '../format/entry.ts'
import { gatheringKey, HANDLED_KEYS } from '../format/parts.ts'
import { locate } from '../intake/locate.ts'
import type { Office } from '../operations/office.ts'
import { mayGoOn } from '../runtime/entries/pastes.ts'

/*
 * A flow waits a moment for the rest of a long text, and takes no text just after one for an answer. In a test no time
 * passes between two actions, so the bot is told what the passing of time would tell it.
 */

export const isLongText = (update: Update): boolean => mayGoOn({ update })

/** No more of these texts is on its way. */
export const stopWaitingFor = (office: Office, texts: readonly Update[]): Promise<unknown> =>
  expire(office, texts, gatheringKey)

/** What their senders write next is a message of its own. */
export const forget = (office: Office, texts: readonly Update[]): Promise<unknown> =>
  expire(office, texts, () => HANDLED_KEYS.paste)

function expire(office: Office, texts: readonly Update[], keyOf: typeof gatheringKey): Promise<unknown> {
  return office.post(
    texts.flatMap((update) => {
      const { mailbox, address } = locate(update)
      return address ? { mailbox, entry: sealEntry({ kind: 'expire', key: keyOf(address) }), id: randomUUID() } : []
    }),
  )
}
