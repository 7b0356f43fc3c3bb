import { randomUUID } from 'node:crypto'
import type { Update } from 'grammy/types'
import type { Address } from '../../address.ts'
import type { UnreachableReason } from '../../chart/events.ts'
import type { CallItem, EngineEntry } from '../../engine/entries.ts'
import { Changes } from '../../kernel/changes.ts'
import { pack, unpack } from '../../kernel/codec.ts'
import { StoreUnavailable } from '../../kernel/errors.ts'
import { seal, type Timed, unsealOrSkip } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { addressOfSenderKey, isBroadcastLane, mailboxOf, RECORD, SHARED, senderKey } from '../../kernel/names.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { directoryKey } from '../../routing/directory.ts'
import type { TelegramEntry } from '../entries.ts'
import type { TelegramPlatform } from '../platform.ts'
import type { Failed } from './request.ts'

const KEEP_MS = 30 * 86_400_000
const WHOLE_CHAT = ''

/** What the author has been told of, for the whole chat and for each topic. */
type Marks = Readonly<Record<string, UnreachableReason>>

const noticeId = (place: string, reason: UnreachableReason): string => `unreachable:${place}:${reason}`

function addressOf({ payload }: OutgoingCall): Address {
  const { chat_id, message_thread_id, business_connection_id } = payload
  return {
    chatId: Number(chat_id),
    topicId: message_thread_id as number | undefined,
    businessConnectionId: business_connection_id as string | undefined,
  }
}

/** Tells the directory and the author, if the call failed because its chat cannot be reached. */
export async function noteUnreachable(
  platform: TelegramPlatform,
  box: Mailbox,
  { quiet }: CallItem,
  { call, failure, error }: Failed,
  description: string,
): Promise<Changes | undefined> {
  const address = addressOf(call)
  const isBlocked = failure.kind === 'blocked' && address.chatId > 0
  if (failure.kind !== 'unreachable' && !isBlocked) return undefined
  const reason: UnreachableReason = failure.kind === 'unreachable' ? failure.reason : 'blocked'
  if (isBlocked && !quiet) await postBlocked(platform, address.chatId)
  const mailbox = mailboxOf(address)
  const place = reason.startsWith('topic-') ? String(address.topicId ?? 0) : WHOLE_CHAT
  if (place === WHOLE_CHAT && address.businessConnectionId === undefined)
    await noteInDirectory(platform, address.chatId)
  const isOwn = mailbox === box.name
  const marks = isOwn ? (await box.read<Marks>(RECORD.unreachable))?.value : await marksOf(platform, mailbox)
  if (marks?.[place] !== reason) {
    await postEvent(platform, address, place, reason, description)
    // A broadcast counts these, and being blocked is everyday.
    if (!isBlocked && !isBroadcastLane(box.name))
      platform.kernel.reporter.problem('telegram', 'A chat cannot be reached', error, { chat: mailbox, reason })
  }
  if (!isOwn) return undefined
  const value = { ...marks, [place]: reason }
  return new Changes().put<Marks>(RECORD.unreachable, { value, due: platform.kernel.clock.now() + KEEP_MS })
}

/** A new message has got through, so the next refusal is news again. */
export async function noteReached(
  platform: TelegramPlatform,
  box: Mailbox,
  call: OutgoingCall,
): Promise<Changes | undefined> {
  const address = addressOf(call)
  const record = await box.read<Marks>(RECORD.unreachable)
  if (!record || !/^(send|forward|copy)/.test(call.method) || mailboxOf(address) !== box.name) return undefined
  const marks = Object.entries(record.value)
  const ended = marks.filter(([place]) => place === WHOLE_CHAT || place === String(address.topicId ?? 0))
  if (ended.length === 0) return undefined
  for (const mark of ended)
    await platform.kernel.store.forget(box.name, noticeId(...mark)).catch(StoreUnavailable.rethrow)
  if (ended.length === marks.length) return new Changes().remove(RECORD.unreachable)
  const value = Object.fromEntries(marks.filter((mark) => !ended.includes(mark)))
  return new Changes().put<Marks>(RECORD.unreachable, { ...record, value })
}

async function marksOf({ kernel: { store } }: TelegramPlatform, mailbox: string): Promise<Marks | undefined> {
  const [record] = await store.read(mailbox, [RECORD.unreachable]).catch(StoreUnavailable.rethrow)
  return unsealOrSkip<Timed<Marks>>(record)?.value
}

async function noteInDirectory({ kernel: { shared } }: TelegramPlatform, chatId: number): Promise<void> {
  await shared.change(SHARED.data(directoryKey('chat', chatId)), (sharedValue) => {
    const known =
      sharedValue.value === undefined ? undefined : (unpack(sharedValue.value) as { readonly reachable: boolean })
    return known?.reachable ? { ...sharedValue, value: pack({ ...known, reachable: false }, 'chat') } : sharedValue
  })
}

async function postEvent(
  platform: TelegramPlatform,
  address: Address,
  place: string,
  reason: UnreachableReason,
  description: string,
): Promise<void> {
  const { handlers, flows } = platform.hearsUnreachable
  // Middleware and catch-all routes that were not written for this kind of update are spared it.
  if (!handlers && !flows) return
  const { chatId, topicId, businessConnectionId } = address
  const mailbox = mailboxOf(address)
  const unreachable = {
    ...{ chat: { id: chatId }, reason, description },
    ...(topicId !== undefined && { message_thread_id: topicId, is_topic_message: true }),
    ...(businessConnectionId !== undefined && { business_connection_id: businessConnectionId }),
  }
  const update = { update_id: 0, unreachable } as Update
  const entry = seal<TelegramEntry>({ kind: 'update', at: platform.kernel.clock.now(), update })
  const [result] = await platform.kernel.post([{ mailbox, entry, id: noticeId(place, reason) }])
  if (!flows || result !== 'stored') return
  // The update has no sender, so it finds no member's conversation by itself.
  const { records } = await platform.kernel.store.contents(mailbox).catch(StoreUnavailable.rethrow)
  const event = pack({ type: 'unreachable', unreachable, update, from: undefined }, 'event')
  const appends = [...records.keys()].flatMap((key) => {
    const member = key === senderKey(address) ? undefined : addressOfSenderKey(address, key)
    if (!member || (place !== WHOLE_CHAT && member.topicId !== topicId)) return []
    return { mailbox, entry: seal<EngineEntry>({ kind: 'event', address: member, key, event }), id: randomUUID() }
  })
  if (appends.length > 0) await platform.kernel.post(appends)
}

/** Telegram's own notice may have been missed, or not asked for. This stands in for it. */
async function postBlocked(platform: TelegramPlatform, chatId: number): Promise<void> {
  const { me } = platform.engine
  const now = platform.kernel.clock.now()
  const update: Update = {
    update_id: 0,
    my_chat_member: {
      chat: { id: chatId, type: 'private', first_name: '' },
      from: { id: chatId, is_bot: false, first_name: '' },
      date: Math.floor(now / 1000),
      old_chat_member: { user: me, status: 'member' },
      new_chat_member: { user: me, status: 'kicked', until_date: 0 },
    },
  }
  const entry = seal<TelegramEntry>({ kind: 'update', at: now, update })
  await platform.kernel.post([{ mailbox: String(chatId), entry, id: `blocked:${Math.floor(now / 60_000)}` }])
}
