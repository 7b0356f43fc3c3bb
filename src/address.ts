/** Where a conversation takes place, and with whom. Plain data: keep it, and hand it to `bot.send` later. */
export interface Address {
  readonly chatId: number
  /** The sender: a user, or the chat that an anonymous admin or a channel writes as. In a private chat it defaults to `chatId`. */
  readonly userId?: number
  /** The forum or private-chat topic. */
  readonly topicId?: number
  /** The topic in a channel's direct messages. */
  readonly directMessagesTopicId?: number
  readonly businessConnectionId?: string
}
