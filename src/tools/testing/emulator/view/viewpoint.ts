import { chatHistory } from '../state/chats.ts'
import { topicOf } from '../state/messages.ts'
import type { ChatKey, ChatRecord, StoredMessage } from '../state/records.ts'
import type { World } from '../state/world.ts'

/** Which chat is looked at, perhaps one topic of it, and perhaps by whom. */
export interface Viewpoint {
  readonly world: World
  readonly chatKey: ChatKey
  readonly topicId?: number | undefined
  readonly userId?: number | undefined
}

export interface Seen {
  readonly chat: ChatRecord
  readonly stored: StoredMessage
}

export function isInView({ topicId }: Viewpoint, entryTopicId: number | undefined): boolean {
  return topicId === undefined || topicId === entryTopicId
}

/** The messages in view, oldest first. */
export function messagesInView(viewpoint: Viewpoint): Seen[] {
  const seen: Seen[] = []
  for (const chat of chatHistory(viewpoint.world, viewpoint.chatKey)) {
    for (const stored of chat.messages.values()) {
      if (isInView(viewpoint, topicOf(stored.message))) seen.push({ chat, stored })
    }
  }
  return seen
}
