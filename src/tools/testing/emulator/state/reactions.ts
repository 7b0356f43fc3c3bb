import type { ReactionCount, ReactionType } from 'grammy/types'
import type { StoredMessage } from './records.ts'

function emojiOf(reaction: ReactionType): string {
  return reaction.type === 'emoji' ? reaction.emoji : `(${reaction.type.replace('_', ' ')})`
}

/** The words between a name and a message in a transcript. */
export function describeReacting(reactions: readonly ReactionType[]): string {
  return reactions.length > 0 ? `reacts ${reactions.map(emojiOf).join(' ')} to` : 'takes back the reaction to'
}

export function countReactions(stored: StoredMessage | undefined): ReactionCount[] {
  const counts = new Map<string, ReactionCount>()
  for (const type of [...(stored?.reactions?.values() ?? [])].flat()) {
    const key = JSON.stringify(type)
    counts.set(key, { type, total_count: (counts.get(key)?.total_count ?? 0) + 1 })
  }
  return [...counts.values()]
}
