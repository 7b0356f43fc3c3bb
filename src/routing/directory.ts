import { isDeepStrictEqual } from 'node:util'
import type { Chat } from 'grammy/types'
import type { Turn } from '../chart/turn.ts'
import { type HandlerContext, turnOf } from './context.ts'
import { personOf } from './sender.ts'

// The shared keys `user:<id>:seen` and `chat:<id>:seen` hold these entries. Their fields are a stored format,
// in which the times are milliseconds since the Unix epoch.

interface Seen {
  readonly id: number
  readonly firstSeen: Date
  /** Up to a minute early: a busy sender is not written down for each message. */
  readonly lastSeen: Date
}

/** A user in the directory. */
export interface KnownUser extends Seen {
  readonly firstName: string
  readonly lastName?: string
  readonly username?: string
  readonly languageCode?: string
}

/** A chat in the directory, private ones included. */
export interface KnownChat extends Seen {
  readonly type: Chat['type']
  readonly title?: string
  readonly username?: string
  /** False once Telegram takes no message for it, as when the bot is blocked or removed, or the group is upgraded. */
  readonly reachable: boolean
}

interface Stored {
  readonly firstSeen: number
  readonly lastSeen: number
  readonly languageCode?: string
}

type Entries = (prefix: string) => AsyncIterable<readonly [key: string, value: unknown]>

const RESOLUTION_MS = 60_000

export const directoryKey = (of: 'user' | 'chat', id: number): string => `${of}:${id}:seen`

/** A stored entry, as the public API gives it. */
export function knownFrom<Entry extends Seen>(value: unknown): Entry {
  const stored = value as Stored
  return { ...stored, firstSeen: new Date(stored.firstSeen), lastSeen: new Date(stored.lastSeen) } as unknown as Entry
}

async function* listed<Entry extends Seen>(entries: Entries, of: 'user' | 'chat'): AsyncIterable<Entry> {
  for await (const [key, value] of entries(`${of}:`)) if (/^\w+:-?\d+:seen$/.test(key)) yield knownFrom<Entry>(value)
}

/** In no order. */
export const knownUsers = (entries: Entries): AsyncIterable<KnownUser> => listed(entries, 'user')

/** In no order. */
export const knownChats = (entries: Entries): AsyncIterable<KnownChat> => listed(entries, 'chat')

/** Outside the turn's commit, so that no chat waits for another over a user whom both have. */
async function note({ data, now }: Turn, key: string, facts: object): Promise<void> {
  const given = Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined))
  const known = (await data.getShared(key)) as Stored | undefined
  if (known && now - known.lastSeen < RESOLUTION_MS && isDeepStrictEqual({ ...known, ...given }, known)) return
  await data.swapShared(key, (value) => {
    const { firstSeen = now, lastSeen = now, languageCode } = (value ?? {}) as Partial<Stored>
    // Telegram does not tell the language with every update.
    return { ...(languageCode && { languageCode }), ...given, firstSeen, lastSeen: Math.max(lastSeen, now) }
  })
}

/** Undefined when the update does not tell: a join request or a reaction may come from a chat that the bot has left. */
function isReachable({ myChatMember, message, channelPost }: HandlerContext): boolean | undefined {
  if (myChatMember) return !['kicked', 'left'].includes(myChatMember.new_chat_member.status)
  const said = message ?? channelPost
  return said && !said.left_chat_member ? said.migrate_to_chat_id === undefined : undefined
}

export async function noteInDirectory(ctx: HandlerContext): Promise<void> {
  const turn = turnOf(ctx)
  // An update that the bot has made itself knows no names.
  const user = ctx.update.update_id === 0 && ctx.myChatMember ? undefined : personOf(ctx)
  const reachable = isReachable(ctx)
  const { chat } = ctx
  await Promise.all([
    user &&
      note(turn, directoryKey('user', user.id), {
        id: user.id,
        firstName: user.first_name,
        lastName: user.last_name,
        username: user.username,
        languageCode: user.language_code,
      }),
    chat &&
      reachable !== undefined &&
      note(turn, directoryKey('chat', chat.id), {
        id: chat.id,
        type: chat.type,
        title: chat.title,
        username: chat.username,
        reachable,
      }),
  ])
}
