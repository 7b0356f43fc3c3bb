import type { Address } from '../address.ts'
import { TASK_MAILBOX_PREFIX } from '../store/contract.ts'
import { digest, fromKeyPart, keyPart } from './format.ts'

/** A chat's mailbox is its id. A business chat is not the bot's own chat with that id, so it adds the connection. */
export const mailboxOf = ({ chatId, businessConnectionId }: Address): string =>
  businessConnectionId === undefined ? String(chatId) : `${chatId}@${keyPart(businessConnectionId)}`

export const guestMailbox = (chatId: number): string => `${chatId}+guest`

/** The chat of a mailbox, or undefined for one that serves a query, a poll, a task or a job. */
export function chatOf(mailbox: string): Address | undefined {
  const [, chatId, connection] = /^(-?\d+)(?:@(.*)|\+guest)?$/s.exec(mailbox) ?? []
  if (chatId === undefined) return undefined
  return connection === undefined
    ? { chatId: Number(chatId) }
    : { chatId: Number(chatId), businessConnectionId: fromKeyPart(connection) }
}

/** A run is the mailbox that started the task, a colon and a random id. */
export const taskMailbox = (run: string): string => TASK_MAILBOX_PREFIX + run

export const starterOf = (run: string): string => run.slice(0, run.lastIndexOf(':'))

export const isBroadcastLane = (mailbox: string): boolean => mailbox.startsWith('broadcast:')

const LOCK_QUEUE_PREFIX = 'lock:'

/** The mailbox in which chats queue for the lock on a shared value. */
export const lockQueueOf = (key: string): string => LOCK_QUEUE_PREFIX + key

export const keyOfLockQueue = (mailbox: string): string => mailbox.slice(LOCK_QUEUE_PREFIX.length)

/** The first character of a record's key tells what it holds. */
export const RECORD = {
  senderConversation: 's',
  chatConversation: 'c',
  /** Wakes a conversation that is kept among the shared values. The rest of the key is its key there. */
  sharedConversation: 'x',
  held: 'h',
  scheduled: 'r',
  album: 'a',
  data: 'd',
  messageNames: 'm',
  backoff: 'p',
  crashes: 'k',
  postponed: 'w',
  movedTo: 'v',
  adopted: 'f',
  setAside: 'z',
  task: 't',
  job: 'j',
  broadcast: 'b',
  broadcastPlan: 'n',
  audience: 'u',
  tally: 'y',
  lockWait: 'l',
  unreachable: 'g',
  /** What is known of albums and long pastes, beside the parts that are being gathered. */
  parts: 'e',
  /** Conversations that wait for updates which name no topic, or no user. */
  listeners: 'o',
} as const

/** The sender, unless the chat is theirs, and then `.topic` or `,directMessagesTopic`. */
export function senderKey({ chatId, userId = chatId, topicId, directMessagesTopicId }: Address): string {
  const topic = topicId ? `.${topicId}` : directMessagesTopicId ? `,${directMessagesTopicId}` : ''
  return `${RECORD.senderConversation}${userId === chatId ? '' : userId}${topic}`
}

export function addressOfSenderKey(chat: Address, key: string): Address | undefined {
  const match = /^s(-?\d+)?(?:\.(\d+)|,(\d+))?$/.exec(key)
  if (!match) return undefined
  const [, userId, topicId, directMessagesTopicId] = match
  const address: { -readonly [Field in keyof Address]: Address[Field] } = {
    chatId: chat.chatId,
    userId: userId ? Number(userId) : chat.chatId,
  }
  if (topicId) address.topicId = Number(topicId)
  if (directMessagesTopicId) address.directMessagesTopicId = Number(directMessagesTopicId)
  if (chat.businessConnectionId !== undefined) address.businessConnectionId = chat.businessConnectionId
  return address
}

export const isConversationKey = (key: string): boolean =>
  key[0] === RECORD.senderConversation || key[0] === RECORD.chatConversation

/** Keys among the shared values. */
export const SHARED = {
  poller: 'poller',
  intake: 'intake',
  workers: 'workers',
  webhookWorkers: 'webhook-workers',
  menus: 'menus',
  pace: 'pace',
  conversations: 'conversation:',
  userConversation: (userId: number): string => `conversation:user:${userId}`,
  keyedConversation: (key: string): string => `conversation:key:${keyPart(key)}`,
  /** What authors and routing keep. */
  data: (key: string): string => `data:${keyPart(key)}`,
  barrier: (id: string): string => `barrier:${id}`,
  broadcast: (id: string): string => `broadcast:${keyPart(id)}`,
  button: (id: string): string => `button:${id}`,
  poll: (pollId: string): string => `poll:${keyPart(pollId)}`,
  /** With a user, the invoice in their private chat; without, one that anybody may pay. */
  invoice: (payload: string, userId?: number): string => `invoice:${userId ?? ''}:${keyPart(payload)}`,
  /** Some private chat has an invoice with this payload. */
  privateInvoices: (payload: string): string => `invoiced:${digest(payload, 16)}`,
} as const
