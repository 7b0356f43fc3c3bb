import { randomUUID } from 'node:crypto'
import type { Address } from '../../address.ts'
import type { EngineEntry } from '../../engine/entries.ts'
import { signedData } from '../../engine/turn/buttons.ts'
import { checkBytes, checkSize } from '../../engine/turn/limits.ts'
import type { Packed } from '../../kernel/codec.ts'
import { MailboxFullError } from '../../kernel/errors.ts'
import { keyPart, restamped } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { mailboxOf } from '../../kernel/names.ts'
import type { RenderedCall } from '../../message/outgoing.ts'
import { render } from '../../message/render.ts'
import type { Replies } from '../../message/replies.ts'
import type { Runtime } from '../runtime.ts'

/** The bot's current run. It need not have started in this process. */
export type CurrentRuntime = () => Runtime

/** An address, or the id of a chat alone. */
export type Addressee = Address | number

export function toAddress(given: Addressee): Address {
  const {
    chatId,
    userId = chatId,
    topicId,
    directMessagesTopicId,
    businessConnectionId,
  } = typeof given === 'number' ? { chatId: given } : { ...given }
  if ([chatId, userId, topicId ?? 1, directMessagesTopicId ?? 1].every((id) => Number.isSafeInteger(id) && id !== 0)) {
    return { chatId, userId, topicId, directMessagesTopicId, businessConnectionId }
  }
  throw new TypeError(
    'The address is wrong. Give a chat id, or { chatId, userId, topicId }, each as a whole number and not as text.',
  )
}

/** Puts an entry in a chat's mailbox. False when one of its kind came before with this id. */
export async function postTo(
  kernel: Kernel,
  address: Address,
  entry: EngineEntry,
  id: string | number | undefined,
): Promise<boolean> {
  const mailbox = mailboxOf(address)
  const text = restamped(entry)
  if (entry.kind === 'replies') checkBytes([text], 'The replies', kernel.limits)
  else checkSize(text, entry.kind === 'start' ? 'The input' : 'The event', kernel.limits.snapshotBytes)
  const limit = kernel.limits.mailbox
  const [result] = await kernel.post([
    { mailbox, entry: text, limit, id: id === undefined ? randomUUID() : `${entry.kind}:${keyPart(String(id))}` },
  ])
  if (result === 'full') throw new MailboxFullError(mailbox, limit)
  return result === 'stored'
}

/** Renders replies that no turn made. Their buttons are stateless, as a handler's are. */
export async function renderOutside(
  runtime: Runtime,
  replies: Replies,
  address: Address,
  locale: string | undefined,
): Promise<RenderedCall[]> {
  const { shared, clock } = await runtime.open()
  const kept: [key: string, value: Packed, until: number][] = []
  const draft = {
    keep: (key: string, value: Packed, forMs: number): void => void kept.push([key, value, clock.now() + forMs]),
  }
  const calls = render(replies, {
    address,
    update: undefined,
    botUsername: (await runtime.identify()).username,
    translate: runtime.translator(locale),
    offer: (buttons) => buttons.map((button) => signedData(runtime.buttonKeys, draft, button)),
  })
  await Promise.all(kept.map((sharedValue) => shared.set(...sharedValue)))
  return calls
}
