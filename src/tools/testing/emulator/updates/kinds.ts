import type { Update } from 'grammy/types'
import type { World } from '../state/world.ts'

const DAY = 86_400_000

/** For each kind: its lifetime in the queue, the webhook queue that it shares, and whose id picks the lane. */
const KINDS = new Map<string, readonly [lifetime: number, queue: string, by: 'chat' | 'user' | 'poll']>([
  ['message', [DAY, 'message', 'chat']],
  ['edited_message', [DAY, 'message', 'chat']],
  ['channel_post', [DAY, 'message', 'chat']],
  ['edited_channel_post', [DAY, 'message', 'chat']],
  ['business_message', [DAY, 'business', 'chat']],
  ['edited_business_message', [DAY, 'business', 'chat']],
  ['deleted_business_messages', [DAY, 'business', 'chat']],
  ['business_connection', [DAY, 'connection', 'user']],
  ['guest_message', [DAY, 'guest', 'chat']],
  ['callback_query', [150_000, 'callback', 'user']],
  ['inline_query', [30_000, 'inline', 'user']],
  ['chosen_inline_result', [600_000, 'chosen', 'user']],
  ['shipping_query', [150_000, 'shipping', 'user']],
  ['pre_checkout_query', [150_000, 'checkout', 'user']],
  ['purchased_paid_media', [DAY, 'purchase', 'user']],
  ['poll', [DAY, 'poll', 'poll']],
  ['poll_answer', [DAY, 'poll', 'poll']],
  ['my_chat_member', [DAY, 'membership', 'chat']],
  ['chat_member', [DAY, 'member', 'user']],
  ['chat_join_request', [DAY, 'member', 'user']],
  ['message_reaction', [DAY, 'reaction', 'chat']],
  ['message_reaction_count', [DAY, 'reaction count', 'chat']],
  ['chat_boost', [DAY, 'boost', 'chat']],
  ['removed_chat_boost', [DAY, 'boost', 'chat']],
  ['managed_bot', [DAY, 'managed bot', 'user']],
])

const NEWER_KINDS = ['subscription', 'stopped_message_generation']
const OPT_IN = new Set(['chat_member', 'message_reaction', 'message_reaction_count'])

export function isKnownKind(kind: string): boolean {
  return KINDS.has(kind) || NEWER_KINDS.includes(kind)
}

/** A kind from the future cannot be asked for by name, so it always passes. */
export function isAllowed(kind: string, allowed: readonly string[] | undefined): boolean {
  return allowed ? allowed.includes(kind) || !isKnownKind(kind) : !OPT_IN.has(kind)
}

export function lifetimeOf(world: World, kind: string): number {
  return KINDS.get(kind)?.[0] ?? world.settings.otherUpdateLifetime
}

interface Subjects {
  readonly id?: string
  readonly poll_id?: string
  readonly chat?: { id: number }
  readonly from?: { id: number }
  readonly user?: { id: number }
  readonly new_chat_member?: { user?: { id: number } }
}

/** Updates with the same key reach a webhook one at a time, in order. */
export function queueKey(kind: string, update: Update): string {
  const body = (update as unknown as Record<string, Subjects | undefined>)[kind] ?? {}
  const [, queue = kind, by = body.chat ? 'chat' : 'user'] = KINDS.get(kind) ?? []
  if (by === 'poll') return `${queue} ${body.poll_id ?? body.id}`
  if (by === 'chat') return `${queue} ${body.chat?.id}`
  return `${queue} ${(body.new_chat_member?.user ?? body.from ?? body.user)?.id}`
}
