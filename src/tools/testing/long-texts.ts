import { randomUUID } from 'node:crypto'
import type { Update } from 'grammy/types'
import { seal } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { TelegramEntry } from '../../telegram/entries.ts'
import { locate } from '../../telegram/intake/receive.ts'
import { gatheringKey } from '../../telegram/updates/gathering.ts'
import { HANDLED_KEYS } from '../../telegram/updates/late-parts.ts'
import { mayGoOn } from '../../telegram/updates/pastes.ts'

/*
 * A flow waits a moment for the rest of a long text, and takes no text just after one for an answer. In a test no time
 * passes between two actions, so the bot is told what the passing of time would tell it.
 */

export const isLongText = (update: Update): boolean => mayGoOn({ update })

/** No more of these texts is on its way. */
export const stopWaitingFor = (kernel: Kernel, texts: readonly Update[]): Promise<unknown> =>
  expire(kernel, texts, gatheringKey)

/** What their senders write next is a message of its own. */
export const forget = (kernel: Kernel, texts: readonly Update[]): Promise<unknown> =>
  expire(kernel, texts, () => HANDLED_KEYS.paste)

function expire(kernel: Kernel, texts: readonly Update[], keyOf: typeof gatheringKey): Promise<unknown> {
  return kernel.post(
    texts.flatMap((update) => {
      const { mailbox, address } = locate(update)
      return address
        ? { mailbox, entry: seal<TelegramEntry>({ kind: 'expire', key: keyOf(address) }), id: randomUUID() }
        : []
    }),
  )
}
