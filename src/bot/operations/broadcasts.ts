import { randomUUID } from 'node:crypto'
import { seal, shortId, type Timed, unsealOrSkip } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { RECORD, SHARED } from '../../kernel/names.ts'
import type { Replies } from '../../message/index.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { BROADCAST_KEEP_MS, NO_TALLY, type Tally } from '../../telegram/delivery/tally.ts'
import type { Recipient, TelegramEntry } from '../../telegram/entries.ts'
import { isBasicGroup } from '../../telegram/updates/supergroups.ts'
import type { Runtime } from '../runtime.ts'
import type { Directory } from './directory.ts'
import { type CurrentRuntime, renderOutside, toAddress } from './post.ts'

const AUDIENCE_PART = 500
/** A lane sends one call at a time, which is about this many a second. */
const LANE_PER_SECOND = 5
const MAX_LANES = 50

type BroadcastRecipient = number | { readonly chatId: number; readonly locale?: string }

/** Whom a broadcast goes to, and how fast. */
export interface BroadcastOptions {
  /** Chat ids, each with its language if you know it. Default: the private chats in the directory. */
  readonly to?: Iterable<BroadcastRecipient> | AsyncIterable<BroadcastRecipient>
  /** Starting a broadcast with the id of an earlier one does nothing. Default: a random id. */
  readonly id?: string
  /** Messages a second. Telegram allows about 30. Default: 20, which leaves room for ordinary replies. */
  readonly perSecond?: number
}

/** How far a broadcast has got, in recipients. */
export interface BroadcastProgress {
  readonly status: 'running' | 'done' | 'cancelled'
  readonly total: number
  readonly sent: number
  /** Those who have blocked the bot, and those whom the directory knew to be out of reach. */
  readonly blocked: number
  /** Those who missed any of the messages. */
  readonly failed: number
}

/** One message to many chats: paced, and resumed after a crash. */
export interface Broadcasts {
  /** Resolves with the broadcast's id once it and its recipients are stored. */
  start(replies: Replies, options?: BroadcastOptions): Promise<{ readonly id: string }>
  /** Undefined for an unknown id. A broadcast is remembered for 30 days. */
  progress(id: string): Promise<BroadcastProgress | undefined>
  cancel(id: string): Promise<void>
}

type Summary = { readonly lanes: number; readonly total: number; readonly skipped: number; readonly cancelled?: true }

const laneMailbox = (id: string, lane: number): string => `${SHARED.broadcast(id)}:${lane}`

const summaryOf = async ({ shared }: Kernel, id: string): Promise<Summary | undefined> =>
  (await shared.get(SHARED.broadcast(id))).value as Summary | undefined

const postToLanes = (
  kernel: Kernel,
  id: string,
  entries: readonly (readonly [lane: number, entry: TelegramEntry])[],
): Promise<unknown> =>
  kernel.post(
    entries.map(([lane, entry]) => ({
      mailbox: laneMailbox(id, lane),
      entry: seal(entry),
      id: randomUUID(),
      // New work, which a full store refuses.
      limit: entry.kind === 'abort' ? undefined : Number.POSITIVE_INFINITY,
    })),
  )

/** `directory` is undefined when the bot keeps none. */
export function broadcastsOf(current: CurrentRuntime, directory: Directory | undefined): Broadcasts {
  return {
    async start(replies, { to, id = randomUUID(), perSecond = 20 } = {}) {
      if (!(perSecond > 0 && perSecond <= 1000))
        throw new RangeError(`The option "perSecond" is ${perSecond}. Give a number above 0, up to 1000.`)
      if (!to && !directory)
        throw new TypeError(
          'The broadcast has no recipients. Give the option "to", or create the bot with "directory: true".',
        )
      const kernel = await current().open()
      if (!(await summaryOf(kernel, id)))
        await begin(kernel, {
          runtime: current(),
          id,
          replies,
          perSecond,
          to: to ?? everyone(directory as Directory),
          directory,
        })
      // A handler or a job that returned a bare id would send it.
      return { id }
    },
    async progress(id) {
      const kernel = await current().open()
      const summary = await summaryOf(kernel, id)
      if (!summary) return undefined
      const counts = { ...NO_TALLY, blocked: summary.skipped }
      for (let lane = 0; lane < summary.lanes; lane++) {
        const [record] = await kernel.store.read(laneMailbox(id, lane), [RECORD.tally])
        const tally = unsealOrSkip<Timed<Tally>>(record)?.value ?? NO_TALLY
        for (const outcome of ['sent', 'blocked', 'failed'] as const) counts[outcome] += tally[outcome]
      }
      const done = counts.sent + counts.blocked + counts.failed >= summary.total
      return { status: done ? 'done' : summary.cancelled ? 'cancelled' : 'running', total: summary.total, ...counts }
    },
    async cancel(id) {
      const kernel = await current().open()
      const summary = await summaryOf(kernel, id)
      if (!summary) throw new Error(`There is no broadcast "${id}". Give the id that start() returned.`)
      await postToLanes(
        kernel,
        id,
        Array.from({ length: summary.lanes }, (_, lane) => [lane, { kind: 'abort' }]),
      )
      await kernel.shared.set(
        SHARED.broadcast(id),
        { ...summary, cancelled: true },
        kernel.clock.now() + BROADCAST_KEEP_MS,
      )
    },
  }
}

async function* everyone(directory: Directory): AsyncIterable<BroadcastRecipient> {
  for await (const { id, type } of directory.chats()) if (type === 'private') yield id
}

interface Order extends Required<BroadcastOptions> {
  readonly runtime: Runtime
  readonly replies: Replies
  readonly directory: Directory | undefined
}

async function begin(kernel: Kernel, { runtime, id, replies, perSecond, to, directory }: Order): Promise<void> {
  const lanes = Array.from({ length: Math.min(MAX_LANES, Math.ceil(perSecond / LANE_PER_SECOND)) }, () => ({
    audience: [] as string[],
    part: [] as Recipient[],
  }))
  const versions: (readonly OutgoingCall[])[] = []
  const versionByLocale = new Map<string | undefined, number>()
  const versionFor = async (locale: string | undefined): Promise<number> => {
    const known = versionByLocale.get(locale)
    if (known !== undefined) return known
    const calls = await renderCalls(runtime, replies, locale)
    const same = versions.findIndex((version) => JSON.stringify(version) === JSON.stringify(calls))
    const version = same < 0 ? versions.push(calls) - 1 : same
    versionByLocale.set(locale, version)
    return version
  }
  const storePart = async (index: number): Promise<void> => {
    const { audience, part } = lanes[index] as (typeof lanes)[number]
    if (part.length === 0) return
    const key = RECORD.audience + shortId() + audience.length
    audience.push(key)
    await postToLanes(kernel, id, [[index, { kind: 'audience', key, recipients: part.splice(0) }]])
  }
  const seen = new Set<number>()
  let skipped = 0
  for await (const recipient of to) {
    const chatId = await currentIdOf(kernel, toAddress(recipient).chatId)
    if (seen.has(chatId)) continue
    seen.add(chatId)
    const [chat, user] = await Promise.all([directory?.chat(chatId), directory?.user(chatId)])
    if (chat?.reachable === false) {
      skipped++
      continue
    }
    // The lane depends on the chat alone, so a start that is repeated after a crash reaches no one twice.
    const index = Math.abs(chatId) % lanes.length
    const version = await versionFor(
      (typeof recipient === 'object' ? recipient.locale : undefined) ?? user?.languageCode,
    )
    if (lanes[index]?.part.push([chatId, version]) === AUDIENCE_PART) await storePart(index)
  }
  for (const index of lanes.keys()) await storePart(index)
  const recipientsPerSecond = perSecond / lanes.length / Math.max(1, ...versions.map((calls) => calls.length))
  const batch = Math.ceil(recipientsPerSecond / LANE_PER_SECOND)
  const everyMs = Math.ceil((1000 * batch) / recipientsPerSecond)
  await postToLanes(
    kernel,
    id,
    lanes.map(({ audience }, lane) => [lane, { kind: 'broadcast', plan: { audience, versions, batch, everyMs } }]),
  )
  await kernel.shared.set(
    SHARED.broadcast(id),
    { lanes: lanes.length, total: seen.size, skipped },
    kernel.clock.now() + BROADCAST_KEEP_MS,
  )
}

/** A group that has become a supergroup has another id. */
async function currentIdOf({ store }: Kernel, chatId: number): Promise<number> {
  if (!isBasicGroup(String(chatId))) return chatId
  const [record] = await store.read(String(chatId), [RECORD.movedTo])
  return unsealOrSkip<Timed<number>>(record)?.value ?? chatId
}

async function renderCalls(runtime: Runtime, replies: Replies, locale: string | undefined): Promise<OutgoingCall[]> {
  const rendered = await renderOutside(runtime, replies, { chatId: 1 }, locale)
  const isPlain = ({ call, to, delayMs }: (typeof rendered)[number]): boolean =>
    !to && !delayMs && (call.saveAs ?? call.target ?? call.notify) === undefined
  if (rendered.length > 0 && rendered.every(isPlain)) return rendered.map(({ call }) => call)
  throw new TypeError(
    'A broadcast takes one or more new messages, without the options "to", "delay", "name" and "notify".',
  )
}
