import type { Context } from 'grammy'
import type { Address } from '../../address.ts'
import type { Turn } from '../../chart/turn.ts'
import { checkIds } from '../../checks.ts'

/** The context of a handler, a filter, an aspect, an error handler or a job. */
export type AnyContext = (Context & { readonly address: Address | undefined }) | { readonly due: Date }

export const DATA_SCOPES = ['user', 'member', 'chat', 'bot'] as const

/** Whose a value is. A member is one user in one chat. */
export type DataScope = (typeof DATA_SCOPES)[number]

/** One stored value, within a turn. */
export interface ValueRef {
  readonly key: string
  /** Turns of other chats can change it. */
  readonly shared: boolean
  read(lock: boolean): Promise<unknown>
  /** Call `read(true)` first. */
  write(value: unknown, ttlMs?: number): void
}

export const senderIdOf = ({ address }: Turn): number | undefined =>
  address?.userId ?? (address && address.chatId > 0 ? address.chatId : undefined)

/** The keys are a stored format. `userId` defaults to the sender. */
export function refOf(turn: Turn, scope: DataScope, name: string, userId = senderIdOf(turn)): ValueRef {
  const { data, address } = turn
  const lacking =
    scope !== 'bot' && scope !== 'chat' && userId === undefined
      ? 'sender'
      : (scope === 'chat' || scope === 'member') && !address && 'chat'
  if (lacking)
    throw new Error(`"${name}" is kept for each ${scope}, and this turn has no ${lacking}. Check ctx.address first.`)
  if (userId !== undefined) checkIds(`The user of "${name}"`, [userId])
  const key = { user: `user:${userId}:${name}`, member: `member:${userId}:${name}`, chat: name, bot: `bot:${name}` }[
    scope
  ]
  return scope === 'chat' || scope === 'member'
    ? { key, shared: false, read: () => data.getLocal(key), write: (value, ttlMs) => data.setLocal(key, value, ttlMs) }
    : {
        key,
        shared: true,
        read: (lock) => data.getShared(key, { lock }),
        write: (value, ttlMs) => data.setShared(key, value, ttlMs),
      }
}

const lastWork = new WeakMap<Turn, Promise<unknown>>()

/** One change at a time within a turn, so that two under `Promise.all` do not both start from the same value. */
export function inOrder<Result>(turn: Turn, work: () => Promise<Result>): Promise<Result> {
  const next = (lastWork.get(turn) ?? Promise.resolve()).then(work, work)
  lastWork.set(turn, next)
  return next
}
