import type { RawApi } from 'grammy'
import type { Address } from '../../address.ts'

export type Method = keyof RawApi

/** The first parameter of a method with no payload is its abort signal. */
export type PayloadOf<M extends Method> = Parameters<RawApi[M]>[0] extends { readonly aborted: boolean } | undefined
  ? Record<never, never>
  : NonNullable<Parameters<RawApi[M]>[0]>

type AddressField = 'chat_id' | 'message_thread_id' | 'direct_messages_topic_id' | 'business_connection_id'

/** For each method that takes a field of an address, the initials of those it takes. The compiler holds it to grammY. */
type Takes = {
  readonly [M in Method as AddressField & keyof PayloadOf<M> extends never
    ? never
    : M]: `${Initial<M, 'chat_id', 'c'>}${Initial<M, 'message_thread_id', 't'>}${Initial<M, 'direct_messages_topic_id', 'd'>}${Initial<M, 'business_connection_id', 'b'>}`
}

type Initial<M extends Method, Field, Letter extends string> = Field extends keyof PayloadOf<M> ? Letter : ''

const TAKES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    approveChatJoinRequest: 'c',
    approveSuggestedPost: 'c',
    banChatMember: 'c',
    banChatSenderChat: 'c',
    closeForumTopic: 'ct',
    closeGeneralForumTopic: 'c',
    convertGiftToStars: 'b',
    copyMessage: 'ctd',
    copyMessages: 'ctd',
    createChatInviteLink: 'c',
    createChatSubscriptionInviteLink: 'c',
    createForumTopic: 'c',
    createInvoiceLink: 'b',
    declineChatJoinRequest: 'c',
    declineSuggestedPost: 'c',
    deleteAllMessageReactions: 'c',
    deleteBusinessMessages: 'b',
    deleteChatPhoto: 'c',
    deleteChatStickerSet: 'c',
    deleteEphemeralMessage: 'c',
    deleteForumTopic: 'ct',
    deleteMessage: 'c',
    deleteMessageReaction: 'c',
    deleteMessages: 'c',
    deleteStory: 'b',
    editChatInviteLink: 'c',
    editChatSubscriptionInviteLink: 'c',
    editEphemeralMessageCaption: 'c',
    editEphemeralMessageMedia: 'c',
    editEphemeralMessageReplyMarkup: 'c',
    editEphemeralMessageText: 'c',
    editForumTopic: 'ct',
    editGeneralForumTopic: 'c',
    editMessageCaption: 'cb',
    editMessageChecklist: 'cb',
    editMessageLiveLocation: 'cb',
    editMessageMedia: 'cb',
    editMessageReplyMarkup: 'cb',
    editMessageText: 'cb',
    editStory: 'b',
    exportChatInviteLink: 'c',
    forwardMessage: 'ctd',
    forwardMessages: 'ctd',
    getBusinessAccountGifts: 'b',
    getBusinessAccountStarBalance: 'b',
    getBusinessConnection: 'b',
    getChat: 'c',
    getChatAdministrators: 'c',
    getChatGifts: 'c',
    getChatMember: 'c',
    getChatMemberCount: 'c',
    getChatMembersCount: 'c',
    getChatMenuButton: 'c',
    getGameHighScores: 'c',
    getUserChatBoosts: 'c',
    hideGeneralForumTopic: 'c',
    kickChatMember: 'c',
    leaveChat: 'c',
    pinChatMessage: 'cb',
    postStory: 'b',
    promoteChatMember: 'c',
    readBusinessMessage: 'cb',
    removeBusinessAccountProfilePhoto: 'b',
    removeChatVerification: 'c',
    reopenForumTopic: 'ct',
    reopenGeneralForumTopic: 'c',
    repostStory: 'b',
    restrictChatMember: 'c',
    revokeChatInviteLink: 'c',
    sendAnimation: 'ctdb',
    sendAudio: 'ctdb',
    sendChatAction: 'ctb',
    sendChecklist: 'cb',
    sendContact: 'ctdb',
    sendDice: 'ctdb',
    sendDocument: 'ctdb',
    sendGame: 'ctb',
    sendGift: 'c',
    sendInvoice: 'ctd',
    sendLivePhoto: 'ctdb',
    sendLocation: 'ctdb',
    sendMediaGroup: 'ctdb',
    sendMessage: 'ctdb',
    sendMessageDraft: 'ct',
    sendPaidMedia: 'ctdb',
    sendPhoto: 'ctdb',
    sendPoll: 'ctb',
    sendRichMessage: 'ctdb',
    sendRichMessageDraft: 'ct',
    sendSticker: 'ctdb',
    sendVenue: 'ctdb',
    sendVideo: 'ctdb',
    sendVideoNote: 'ctdb',
    sendVoice: 'ctdb',
    setBusinessAccountBio: 'b',
    setBusinessAccountGiftSettings: 'b',
    setBusinessAccountName: 'b',
    setBusinessAccountProfilePhoto: 'b',
    setBusinessAccountUsername: 'b',
    setChatAdministratorCustomTitle: 'c',
    setChatDescription: 'c',
    setChatMemberTag: 'c',
    setChatMenuButton: 'c',
    setChatPermissions: 'c',
    setChatPhoto: 'c',
    setChatStickerSet: 'c',
    setChatTitle: 'c',
    setGameScore: 'c',
    setMessageReaction: 'c',
    stopMessageLiveLocation: 'cb',
    stopPoll: 'cb',
    transferBusinessAccountStars: 'b',
    transferGift: 'b',
    unbanChatMember: 'c',
    unbanChatSenderChat: 'c',
    unhideGeneralForumTopic: 'c',
    unpinAllChatMessages: 'c',
    unpinAllForumTopicMessages: 'ct',
    unpinAllGeneralForumTopicMessages: 'c',
    unpinChatMessage: 'cb',
    upgradeGift: 'b',
    verifyChat: 'c',
  } satisfies Takes),
)

// In these, the chat is a choice: without it they concern a user, or every chat.
const NO_DEFAULT_CHAT = ['sendGift', 'setChatMenuButton', 'getChatMenuButton']

export const takesChat = (method: string): boolean =>
  TAKES.get(method)?.startsWith('c') === true && !NO_DEFAULT_CHAT.includes(method)

/** The fields that send a call of this method to an address. */
export function addressFields(method: string, address: Address | undefined): Record<string, unknown> {
  const takes = TAKES.get(method) ?? ''
  const fields: Record<string, unknown> = {}
  if (takesChat(method)) {
    if (!address) throw new TypeError(`This update has no chat for ${method} to go to. Give the reply the option "to".`)
    fields.chat_id = address.chatId
  }
  if (!address) return fields
  const { topicId, directMessagesTopicId, businessConnectionId } = address
  if (topicId !== undefined && takes.includes('t')) fields.message_thread_id = topicId
  if (directMessagesTopicId !== undefined && takes.includes('d'))
    fields.direct_messages_topic_id = directMessagesTopicId
  if (businessConnectionId !== undefined && takes.includes('b')) fields.business_connection_id = businessConnectionId
  return fields
}
