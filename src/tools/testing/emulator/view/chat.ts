import type { BotCommand, Chat, Message, ReactionCount, ReplyKeyboardMarkup } from 'grammy/types'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { businessOf, liveChat } from '../state/chats.ts'
import { commandsSeen } from '../state/commands.ts'
import { keyboardFor } from '../state/keyboards.ts'
import type { Toast } from '../state/observed.ts'
import { countReactions } from '../state/reactions.ts'
import type { ChatRecord, LogEntry } from '../state/records.ts'
import { writeTranscript } from './transcript.ts'
import { isInView, messagesInView, type Viewpoint } from './viewpoint.ts'
import { type Probe, textProbe, waitUntil } from './waiting.ts'

/** A chat as people see it. Every property is read afresh, and a group's view follows it through an upgrade. */
export class EmulatedChat {
  readonly #viewpoint: Viewpoint

  constructor(viewpoint: Viewpoint) {
    this.#viewpoint = viewpoint
  }

  get id(): number {
    return this.#record.info.id
  }

  /** The chat as updates show it. */
  get info(): Chat {
    return this.#record.info
  }

  /** Set in a business chat, which shares its id with the customer's own chat with the bot. */
  get businessConnectionId(): string | undefined {
    return businessOf(this.#viewpoint.world, this.#record)?.id
  }

  /** Everybody's messages, oldest first, with edits and deletions applied. */
  get messages(): Message[] {
    return messagesInView(this.#viewpoint).map(({ stored }) => stored.message)
  }

  get lastMessage(): Message | undefined {
    return this.messages.at(-1)
  }

  get botMessages(): Message[] {
    return messagesInView(this.#viewpoint).flatMap(({ stored }) => (stored.byBot ? stored.message : []))
  }

  /** The text or caption of each of the bot's messages; empty where it has neither. */
  get replies(): string[] {
    return this.botMessages.map(({ text, caption }) => text ?? caption ?? '')
  }

  /** The reply keyboard on show. Each of its buttons is an object. */
  get keyboard(): ReplyKeyboardMarkup | undefined {
    const keyboard = keyboardFor(this.#record, this.#viewpoint.userId)
    return keyboard?.hidden ? undefined : keyboard?.markup
  }

  /** Toasts and alerts so far. A member's view has only that member's. */
  get toasts(): Toast[] {
    const { userId } = this.#viewpoint
    const toasts = this.#log.flatMap((entry) => (entry.type === 'toast' ? entry.toast : []))
    return toasts.filter((toast) => userId === undefined || toast.userId === userId)
  }

  /** What the bot is shown as doing now, such as `typing`. */
  get action(): string | undefined {
    const { action } = this.#record
    return action && this.#viewpoint.world.clock.now() < action.until ? action.name : undefined
  }

  /** The text that the bot is streaming with `sendMessageDraft`. */
  get draft(): string | undefined {
    const { draft } = this.#record
    return draft && this.#viewpoint.world.clock.now() < draft.until ? draft.text : undefined
  }

  get pinned(): Message[] {
    const { pinned = [], messages } = this.#record
    return pinned.flatMap((id) => messages.get(id)?.message ?? [])
  }

  /** The command menu, by Telegram's rules for scopes and languages. */
  get commands(): BotCommand[] {
    const { world, userId = this.id } = this.#viewpoint
    return commandsSeen(world, this.#record, world.state.users.get(userId))
  }

  reactions(message: Message): ReactionCount[] {
    return countReactions(this.#record.messages.get(message.message_id))
  }

  /** All that happened, as text with no ids, dates or callback data. `formatting` shows entities as tags. */
  transcript({ formatting = false }: { readonly formatting?: boolean } = {}): string {
    const { world, topicId } = this.#viewpoint
    if (!world.settings.history) throw new Error('There is no transcript with `history: false`. Leave that option out.')
    const { topics, info } = this.#record
    const nameOf = (id: number): string | undefined => world.state.users.get(id)?.first_name
    return writeTranscript(this.#log, {
      botName: world.bot.first_name,
      formatting,
      topicName: (id) => (topicId === undefined ? (topics?.get(id)?.name ?? nameOf(id)) : undefined),
      viewerName: (id) => (info.type === 'private' ? undefined : nameOf(id)),
    })
  }

  /**
   * Waits for a message or an edit from the bot with this text, and that no earlier wait has returned.
   * Or waits until a condition holds, which is checked at each change to this chat.
   * Fails with the transcript after `timeout` of real time. Default: 30 s.
   *
   * @example
   * await user.chat.waitFor('Name?')
   * await user.chat.waitFor((chat) => chat.replies.length === 3)
   */
  waitFor(text: string | RegExp, options?: { readonly timeout?: Duration }): Promise<Message>
  waitFor(condition: (chat: EmulatedChat) => unknown, options?: { readonly timeout?: Duration }): Promise<void>
  async waitFor(
    wanted: string | RegExp | ((chat: EmulatedChat) => unknown),
    { timeout = '30s' }: { readonly timeout?: Duration } = {},
  ): Promise<unknown> {
    const probe: Probe<Message | true> =
      typeof wanted === 'function' ? () => (wanted(this) ? true : undefined) : textProbe(this.#viewpoint, wanted)
    const found = await waitUntil(this.#viewpoint, probe, milliseconds(timeout, 'The timeout'), (why) => {
      const what = typeof wanted === 'string' ? JSON.stringify(wanted) : String(wanted)
      const seen = this.#viewpoint.world.settings.history ? this.transcript() : this.replies.join('\n')
      return new Error(`${why} for ${what}. The chat so far:\n${seen || '(nothing)'}`)
    })
    return found === true ? undefined : found
  }

  get #record(): ChatRecord {
    return liveChat(this.#viewpoint.world, this.#viewpoint.chatKey)
  }

  get #log(): LogEntry[] {
    return this.#record.log.filter(({ topicId }) => isInView(this.#viewpoint, topicId))
  }
}
