import type { Update } from 'grammy/types'
import type { AnyActorRef, AnyEventObject, AnyStateMachine } from 'xstate'
import type { Address } from '../../address.ts'
import type { IncomingEvent, OutsideEvent } from '../../chart/events.ts'
import { flowSettingsOf } from '../../chart/flow.ts'
import { duringStep } from '../../chart/step.ts'
import { messageOf } from '../../chart/to-event.ts'
import { pack } from '../../format/codec.ts'
import { wakeTime } from '../../format/conversation.ts'
import type { EventEntry, UpdateEntry } from '../../format/entry.ts'
import { mailboxOf, RECORD } from '../../format/names.ts'
import { isTopicless } from '../../intake/locate.ts'
import { sentAt } from '../../intake/sent-at.ts'
import type { Replies } from '../../message/index.ts'
import type { ActiveConversation, Turn } from '../../routing/turn.ts'
import { LiveActor } from '../actor/live-actor.ts'
import { Conversation } from '../conversation/conversation.ts'
import { holdInput } from '../conversation/held-input.ts'
import { keyIn, keysAt, sharedKeyOf } from '../conversation/keys.ts'
import { addListener } from '../conversation/listeners.ts'
import { openConversation } from '../conversation/open.ts'
import { save } from '../conversation/save.ts'
import { queueReplies } from './replies.ts'
import { TurnBase } from './turn-base.ts'

const LOST_ALARM_MS = 60_000

const viewOf = ({ flow, live }: Conversation): ActiveConversation => ({ flow: flow.id, state: live.snapshot.value })

/** A press has its answer when it is held, and the wait does not count towards an update's age. */
const asHeld = (entry: UpdateEntry, now: number): UpdateEntry => ({
  reachedAt: now,
  ...entry,
  ...(entry.update.callback_query && { answered: true }),
})

/** One mailbox entry being applied. */
export class RunningTurn extends TurnBase implements Turn {
  update: Update | undefined
  event: IncomingEvent | undefined
  route: string | undefined
  flow: string | undefined
  dispatchContext: object | undefined
  /** The entry to keep, should a busy conversation hold this turn's input. */
  input: UpdateEntry | EventEntry | undefined
  /** The conversations that the event is for, where it answers a button, an invoice or a poll. No other gets it. */
  addressees: readonly Conversation[] | undefined
  lastOffer: (() => Promise<boolean> | boolean) | undefined
  unhandled: Turn['unhandled']
  handlersOnly = false
  /** The task whose end this turn brings, and which therefore needs no abort. */
  finishedRun: string | undefined
  /** All that the turn has loaded or started, narrowest scope first. */
  readonly opened: Conversation[] = []

  get sentAt(): number | undefined {
    return this.input?.kind === 'update' ? sentAt(this.input) : undefined
  }

  get conversations(): ActiveConversation[] {
    return this.#active.map(viewOf)
  }

  get #active(): Conversation[] {
    return this.opened.filter((conversation) => !conversation.ended)
  }

  /** Opens the conversations with these keys; by default, all of the turn's address. Undefined when it had no need to wait. */
  load(keys?: readonly string[]): Promise<void> | undefined {
    const { chat } = this.box
    if (!chat || !this.address) return undefined
    const wanted = keys ?? keysAt(this.address, this.worker.sharedScopes)
    const reading = this.box.load(wanted)
    if (reading || wanted.some((key) => key[0] === RECORD.sharedConversation))
      return this.#loadSlowly(chat, wanted, reading)
    for (const key of wanted) this.#open(chat, key, this.box.get(key))
    return undefined
  }

  async #loadSlowly(chat: Address, keys: readonly string[], reading: Promise<void> | undefined): Promise<void> {
    await reading
    for (const key of keys) {
      const sharedKey = sharedKeyOf(key)
      if (sharedKey === undefined) this.#open(chat, key, this.box.get(key))
      else {
        // Most senders have no such conversation, and looking costs less than locking.
        const { value, lock } = await this.worker.cells.get(sharedKey)
        if (value !== undefined || lock) this.#open(chat, key, (await this.lock(sharedKey)).value as string | undefined)
      }
    }
  }

  #open(chat: Address, key: string, record: string | undefined): void {
    if (record === undefined || this.opened.some((conversation) => conversation.key === key)) return
    const conversation = openConversation(this.worker.flows, { key, record, chat, now: this.now })
    this.opened.push(conversation)
    this.locale ??= conversation.locale
  }

  /** The first conversation that wants the event, and what it would do with it. */
  find(
    event: AnyEventObject,
    among: readonly Conversation[] = (event === this.event && this.addressees) || this.opened,
  ): { conversation: Conversation; attitude: NonNullable<ReturnType<Conversation['attitude']>> } | undefined {
    if (among.length === 0) return undefined
    const ownInput = event === this.event
    const fromOutside = this.input?.kind === 'event'
    return duringStep({ turn: this, reply: () => {}, defer: () => {} }, () => {
      for (const conversation of among) {
        const attitude = conversation.attitude(event, fromOutside)
        if (attitude === 'swallow' && this.addressees) continue
        if (attitude && (ownInput || fromOutside || Array.isArray(attitude))) return { conversation, attitude }
      }
      return undefined
    })
  }

  taker(event: AnyEventObject | undefined = this.event): ActiveConversation | undefined {
    const found = event && this.find(event)
    return found && viewOf(found.conversation)
  }

  offer(
    event: OutsideEvent | IncomingEvent | undefined = this.event,
    among?: readonly Conversation[],
  ): Promise<boolean> | boolean {
    const found = event && this.find(event, among)
    if (!found) return false
    const { conversation, attitude } = found
    this.flow = conversation.flow.id
    if (attitude === 'swallow') return true
    if (attitude === 'hold') {
      const input = this.input as UpdateEntry | EventEntry
      holdInput(this, conversation, input.kind === 'update' ? asHeld(input, this.now) : input)
      return true
    }
    this.#spokenTo(conversation)
    return this.deliver(conversation, attitude, event)?.then(() => true) ?? true
  }

  /** Sends an event to these actors of a conversation. Undefined when that needed no wait. */
  deliver(
    conversation: Conversation,
    actors: readonly AnyActorRef[],
    event: AnyEventObject,
  ): Promise<void> | undefined {
    this.flow = conversation.flow.id
    return this.#step(() => {
      conversation.send(actors, event)
      return conversation
    })
  }

  async start(requested: AnyStateMachine, input: unknown): Promise<void> {
    const { address, worker } = this
    const flow = worker.flows.get(requested.id)
    if (!flow)
      throw new Error(`Flow "${requested.id}" is not registered. Call bot.flow(machine) before the bot starts.`)
    if (!address) throw new Error(`Flow "${flow.id}" cannot start here: this update has no chat and no user.`)
    if (!this.box.chat) {
      this.draft.post(mailboxOf(address), {
        kind: 'start',
        address,
        flow: flow.id,
        input: pack(input, 'input'),
        locale: this.locale,
      })
      return
    }
    const key = keyIn(flowSettingsOf(flow).scope, address)
    if (key === undefined) throw new Error(`Flow "${flow.id}" cannot start here: its scope function gave no key.`)
    const sharedKey = sharedKeyOf(key)
    if (sharedKey !== undefined) await this.lock(sharedKey)
    await this.load([key])
    for (const other of this.#active) {
      // What is the sender's alone gives way too, or it would take the new flow's input.
      const sendersOwn = other.key[0] === RECORD.senderConversation || (address.chatId > 0 && !other.shared)
      if (other.key === key || sendersOwn) this.stop(other)
    }
    this.flow = flow.id
    let started: Conversation | undefined
    await this.#step(() => {
      const conversation = new Conversation(key, flow, new LiveActor(flow, this.now, { input }), address)
      started = conversation
      this.opened.splice(key[0] === RECORD.senderConversation ? 0 : this.opened.length, 0, conversation)
      this.#spokenTo(conversation)
      conversation.live.root.start()
      conversation.live.check()
      return conversation
    })
    if (started) await addListener(this, started, this.update && messageOf(this.update)?.message_id)
  }

  async end(flow?: string): Promise<boolean> {
    const conversation = this.#active.find((candidate) => flow === undefined || candidate.flow.id === flow)
    if (conversation) this.stop(conversation)
    return conversation !== undefined
  }

  stop(conversation: Conversation): void {
    conversation.stop()
    queueReplies(this, conversation, undefined)
  }

  reply(replies: Replies): void {
    queueReplies(this, undefined, replies)
  }

  /** Puts the conversations that the turn changed into its draft. */
  saveConversations(): void {
    // Format 1 could lose an alarm to a crash, and saving sets one only where its time has changed.
    for (const { key, stored, touched } of this.opened)
      if (touched && stored?.t && (wakeTime(stored) as number) < this.now - LOST_ALARM_MS)
        this.draft.alarms.set(key, null)
    // Ended ones first: a new one may have taken the same key.
    for (const conversation of this.opened)
      if (conversation.touched && conversation.ended) save(this, conversation, this.finishedRun)
    for (const conversation of this.opened)
      if (conversation.touched && !conversation.ended) save(this, conversation, this.finishedRun)
  }

  /** Lets the error handlers see what the failed turn saw. */
  takeOverFrom(failed: RunningTurn): void {
    this.address = failed.address
    this.update = failed.update
    this.event = failed.event
    this.locale = failed.locale
    this.answered = failed.answered
    this.draft.quiet = failed.draft.quiet
  }

  /** A query gets one answer, and a press always gets one: until then its button spins. */
  settleAnswers(): void {
    const { answers } = this.draft
    const press = this.update?.callback_query
    if (press && answers.length === 0)
      answers.push({ method: 'answerCallbackQuery', payload: { callback_query_id: press.id } })
    if (press || this.answered) answers.length = this.answered ? 0 : 1
  }

  #spokenTo(conversation: Conversation): void {
    const { expireAfterMs } = conversation.settings
    conversation.touched = true
    const { address = conversation.address, update } = this
    const before = conversation.address
    // A flow of the whole chat goes on in its topic when the update cannot tell another.
    const keepsTopic = update && isTopicless(update) && address.chatId === before.chatId
    conversation.address = keepsTopic ? { ...before, ...address } : address
    conversation.expiresAt = expireAfterMs === undefined ? undefined : this.now + expireAfterMs
  }

  #step(move: () => Conversation): Promise<void> | undefined {
    const replies: Replies[] = []
    const deferred: ((turn: Turn) => Promise<void>)[] = []
    const conversation = duringStep(
      { turn: this, reply: (reply) => replies.push(reply), defer: (work) => deferred.push(work) },
      move,
    )
    const conclude = (): undefined => {
      conversation.locale = this.locale
      queueReplies(this, conversation, replies.length > 1 ? replies : replies[0])
    }
    if (deferred.length === 0) return conclude()
    return deferred.reduce((before, work) => before.then(() => work(this)), Promise.resolve()).then(conclude)
  }
}
