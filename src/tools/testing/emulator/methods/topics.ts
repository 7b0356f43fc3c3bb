import { badRequest } from '../refusal.ts'
import type { ChatRecord, TopicRecord } from '../state/records.ts'
import { createTopic, deleteTopic, hasTopics, setTopicOpen, TOPIC_COLOR } from '../state/topics.ts'
import type { World } from '../state/world.ts'
import { isLongerThan } from '../text/spans.ts'
import { announceMessage } from '../updates/announce.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { checkReachable, checkRight, findChat } from './access.ts'

function findForum(world: World, params: Params): ChatRecord {
  const chat = findChat(world, params)
  if (!hasTopics(world, chat)) throw badRequest('the chat is not a forum')
  if (chat.info.type !== 'private') checkRight(world, chat, 'can_manage_topics', 'manage topics')
  checkReachable(world, chat)
  return chat
}

function findTopic(chat: ChatRecord, params: Params): TopicRecord {
  const topic = chat.topics?.get(params.integer('message_thread_id') ?? 0)
  if (!topic || topic.status === 'deleted') throw badRequest('TOPIC_ID_INVALID')
  return topic
}

function setOpen(open: boolean): Method {
  return (world, params) => {
    const chat = findForum(world, params)
    const topic = findTopic(chat, params)
    if (open === (topic.status === 'open')) throw badRequest('TOPIC_NOT_MODIFIED')
    announceMessage(world, chat, setTopicOpen(world, chat, topic, { open, sender: { from: world.bot } }).message)
    return true
  }
}

export const topicMethods: Record<string, Method> = {
  createForumTopic(world, params) {
    const name = params.requiredText('name')
    if (isLongerThan(name, 128)) throw badRequest('TOPIC_TITLE_TOO_LONG')
    const chat = findForum(world, params)
    const { message } = createTopic(world, chat, name, { from: world.bot })
    announceMessage(world, chat, message)
    return { message_thread_id: message.message_id, name, icon_color: TOPIC_COLOR }
  },

  closeForumTopic: setOpen(false),
  reopenForumTopic: setOpen(true),

  deleteForumTopic(world, params) {
    const chat = findForum(world, params)
    deleteTopic(world, chat, findTopic(chat, params))
    return true
  },
}
