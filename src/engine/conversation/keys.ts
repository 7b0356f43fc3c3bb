import type { Address } from '../../address.ts'
import type { Scope } from '../../chart/flow.ts'
import { RECORD, SHARED, senderKey } from '../../kernel/names.ts'

/** The key of the conversation that an address has in a scope. A key function may say that it has none. */
export function keyIn(scope: Scope, address: Address): string | undefined {
  if (scope === 'sender') return senderKey(address)
  if (scope === 'chat') return RECORD.chatConversation
  if (scope === 'user') return RECORD.sharedConversation + SHARED.userConversation(address.userId ?? address.chatId)
  const key = scope(address)
  return key === undefined ? undefined : RECORD.sharedConversation + SHARED.keyedConversation(String(key))
}

/** The keys of all conversations that an address may be part of, narrowest first. */
export function keysAt(address: Address, sharedScopes: readonly Scope[]): string[] {
  const keys = [senderKey(address), RECORD.chatConversation]
  for (const scope of sharedScopes) {
    const key = keyIn(scope, address)
    if (key !== undefined && !keys.includes(key)) keys.push(key)
  }
  return keys
}

/** For a conversation that reaches across chats, its key among the shared values. */
export const sharedKeyOf = (key: string): string | undefined =>
  key[0] === RECORD.sharedConversation ? key.slice(1) : undefined
