import type { Message, MessageEntity, User } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import type { Duration } from '../../../../duration.ts'
import { contentOf, forwardOrigin } from '../state/messages.ts'
import type { MediaKind } from '../state/observed.ts'
import { EmulatedChat } from '../view/chat.ts'
import { type PasteOptions, paste } from './pasting.ts'
import { type EmulatedPayment, type PaymentOptions, pay } from './paying.ts'
import { type PressOptions, press, pressData } from './pressing.ts'
import { askInline, type EmulatedInlineQuery, type EmulatedQuery, summon } from './queries.ts'
import { react, stopGeneration, vote } from './responding.ts'
import { type Seat, send, userAt } from './seat.ts'
import {
  type AlbumItem,
  deleteSeen,
  editOwn,
  type MediaOptions,
  mediaAt,
  sendAlbum,
  sendContact,
  sendLocation,
  typedText,
} from './writing.ts'

interface About {
  readonly message?: Message
}

/** A simulated person in one chat. Each action is synchronous and queues the updates that Telegram would. */
export class EmulatedPerson {
  /** The user's id. */
  readonly id: number
  /** The topic that this person is in. */
  readonly topicId: number | undefined
  /** The chat as this person sees it. */
  readonly chat: EmulatedChat
  readonly #seat: Seat

  constructor(seat: Seat) {
    this.#seat = seat
    this.id = seat.userId
    this.topicId = seat.topicId
    this.chat = new EmulatedChat(seat)
  }

  /** The user as updates show them. */
  get info(): User {
    return userAt(this.#seat)
  }

  /** Sends text exactly as given. Commands, mentions, links and tags get their entities. */
  says(
    text: string,
    options: { readonly replyTo?: Message; readonly entities?: readonly MessageEntity[] } = {},
  ): Message {
    checkOptions('says()', options, ['replyTo', 'entities'])
    return send(this.#seat, typedText(text, options.entities), options.replyTo)
  }

  /** Sends a text of any length. Past 4,096 characters it is cut into several messages, as Telegram's apps do. */
  pastes(text: string, options: PasteOptions = {}): void {
    paste(this.#seat, text, options)
  }

  /** Presses the newest button with this label, inline or on the reply keyboard. Returns the query, if it makes one. */
  presses(label: string | RegExp, options: PressOptions = {}): EmulatedQuery | undefined {
    return press(this.#seat, label, options)
  }

  /** Sends any callback data, as a modified app can. Default: on the newest message with buttons. */
  pressesData(data: string, options: Pick<PressOptions, 'message' | 'inaccessible'> = {}): EmulatedQuery {
    return pressData(this.#seat, data, options)
  }

  sendsMedia(kind: MediaKind, options: MediaOptions = {}): Message {
    return send(this.#seat, mediaAt(this.#seat, kind, options), options.replyTo)
  }

  sendsPhoto(options?: MediaOptions): Message {
    return this.sendsMedia('photo', options)
  }

  sendsDocument(options?: MediaOptions): Message {
    return this.sendsMedia('document', { fileName: 'file.txt', ...options })
  }

  sendsSticker(options?: MediaOptions): Message {
    return this.sendsMedia('sticker', { emoji: '🙂', ...options })
  }

  /** Sends 2 to 10 items, photos by default. `gap` is the time between their updates, or a list of those times. */
  sendsAlbum(
    items: readonly AlbumItem[],
    { gap = 0 }: { readonly gap?: Duration | readonly Duration[] } = {},
  ): Message[] {
    return sendAlbum(this.#seat, items, gap)
  }

  /** Sends their own contact or, given a `firstName`, somebody else's. */
  sendsContact(
    contact: { readonly phone?: string; readonly firstName?: string; readonly replyTo?: Message } = {},
  ): Message {
    return sendContact(this.#seat, contact)
  }

  sendsLocation(
    place: { readonly latitude?: number; readonly longitude?: number; readonly replyTo?: Message } = {},
  ): Message {
    return sendLocation(this.#seat, place)
  }

  /** Forwards a message from any chat to this one. */
  forwards(message: Message): Message {
    return send(this.#seat, { ...contentOf(message), ...forwardOrigin(message) })
  }

  /** Changes the text or caption of their own message. Default: their newest. */
  edits(text: string, { message }: About = {}): Message {
    return editOwn(this.#seat, text, message)
  }

  /** Deletes a message, the bot's too. */
  deletes(message: Message): void {
    deleteSeen(this.#seat, message)
  }

  /** Votes by label or index, in the newest poll by default. An empty list takes the vote back. */
  votes(choice: string | number | readonly (string | number)[], { message }: About = {}): void {
    vote(this.#seat, [choice].flat(), message)
  }

  /** Sets their reaction, to the newest message by default. An empty list takes it back. */
  reacts(emoji: string | readonly string[], { message }: About = {}): void {
    react(this.#seat, [emoji].flat(), message)
  }

  /** Presses the stop button of the draft that the bot is streaming with `can_stop`. */
  stopsGeneration(): void {
    stopGeneration(this.#seat)
  }

  /** Pays an invoice: the shipping query, the pre-checkout query and the receipt follow as the bot agrees. */
  pays(options: PaymentOptions = {}): EmulatedPayment {
    return pay(this.#seat, options)
  }

  /** Types the bot's username and then this query. */
  asksInline(query: string, { offset = '' }: { readonly offset?: string } = {}): EmulatedInlineQuery {
    return askInline(this.#seat, query, offset)
  }

  /** Calls on the bot as a guest, by its username and then this text, where it need not be a member. */
  summonsBot(text: string): EmulatedQuery {
    return summon(this.#seat, text)
  }
}
