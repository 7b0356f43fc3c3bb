import { touch } from './chats.ts'
import { post, topicOf } from './messages.ts'
import type { ChatRecord, Content, StoredMessage, TopicRecord } from './records.ts'
import type { World } from './world.ts'

export const TOPIC_COLOR = 0x6fb9f0

export function hasTopics(world: World, chat: ChatRecord): boolean {
  if (chat.info.type !== 'private') return chat.info.is_forum === true
  return world.settings.me.has_topics_enabled && chat.business === undefined
}

/** A topic's id is that of the message which announces it. */
export function createTopic(world: World, chat: ChatRecord, name: string, sender: Content): StoredMessage {
  // Id 1 is a forum's General topic.
  chat.lastMessageId = Math.max(chat.lastMessageId, 1)
  const topicId = chat.lastMessageId + 1
  const content = { ...sender, forum_topic_created: { name, icon_color: TOPIC_COLOR } }
  const stored = post(world, chat, content, { byBot: false, topicId })
  chat.topics ??= new Map()
  chat.topics.set(topicId, { root: stored.message, name, status: 'open' })
  return stored
}

export function setTopicOpen(
  world: World,
  chat: ChatRecord,
  topic: TopicRecord,
  { open, sender }: { open: boolean; sender: Content },
): StoredMessage {
  topic.status = open ? 'open' : 'closed'
  const content = { ...sender, ...(open ? { forum_topic_reopened: {} } : { forum_topic_closed: {} }) }
  return post(world, chat, content, { byBot: false, topicId: topic.root.message_id })
}

export function deleteTopic(world: World, chat: ChatRecord, topic: TopicRecord): void {
  topic.status = 'deleted'
  for (const [id, { message }] of chat.messages) {
    if (topicOf(message) === topic.root.message_id) chat.messages.delete(id)
  }
  touch(world, chat)
}
