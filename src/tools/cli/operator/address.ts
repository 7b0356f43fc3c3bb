import { Argument, type Command, Option } from 'commander'
import type { Address } from '../../../address.ts'
import { fileArgument, telegramId } from '../arguments.ts'

export interface AddressFlags {
  readonly user?: number
  readonly topic?: number
  readonly directTopic?: number
  readonly business?: string
}

/** Adds `<file> <chat>`, and the option that picks a business chat. */
export const takingChat = (command: Command): Command =>
  command
    .addArgument(fileArgument())
    .addArgument(new Argument('<chat>', "the chat's id, which is negative for a group").argParser(telegramId))
    .addOption(new Option('--business <id>', 'the business connection that the chat belongs to'))

/** Adds all that tells a chat's conversations apart, too. */
export const takingAddress = (command: Command): Command =>
  takingChat(command)
    .option('--user <id>', 'the member, in a group', telegramId)
    .option('--topic <id>', 'the topic', telegramId)
    .option('--direct-topic <id>', "the topic in a channel's direct messages", telegramId)

export const addressFrom = (chatId: number, { user, topic, directTopic, business }: AddressFlags): Address => ({
  chatId,
  userId: user,
  topicId: topic,
  directMessagesTopicId: directTopic,
  businessConnectionId: business,
})

/** An address as the arguments that name it, so that it can be pasted into the next command. */
export function placeOf({ chatId, userId, topicId, directMessagesTopicId, businessConnectionId }: Address): string {
  const flags = {
    user: userId === chatId ? undefined : userId,
    topic: topicId,
    'direct-topic': directMessagesTopicId,
    business: businessConnectionId,
  }
  return [chatId, ...Object.entries(flags).flatMap(([flag, value]) => (value ? `--${flag} ${value}` : []))].join(' ')
}

/** To the second, in UTC. */
export const timeOf = (date: Date): string => date.toISOString().replace(/\.\d+Z$/, 'Z')
