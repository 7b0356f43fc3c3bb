import type { Api } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import type { AnyActorRef, AnyEventObject, AnyStateMachine } from 'xstate'
import type { Address } from '../../address.ts'
import type { IncomingEvent, OutsideEvent } from '../../chart/events.ts'
import { flowSettingsOf } from '../../chart/flow.ts'
import { duringStep } from '../../chart/step.ts'
import { messageOf } from '../../chart/to-event.ts'
import type { ActiveConversation, Turn, TurnData } from '../../chart/turn.ts'
import { isTopicless, sentAt } from '../../chart/update.ts'
import type { Clock } from '../../clock.ts'
import { pack } from '../../kernel/codec.ts'
import type { LetterDraft } from '../../kernel/dead-letters.ts'
import { seal } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { mailboxOf, RECORD } from '../../kernel/names.ts'
import type { SharedValue } from '../../kernel/shared-values.ts'
import { isAnswer } from '../../message/calls.ts'
import { ephemeralPayload, receiverOf } from '../../message/ephemeral.ts'
import type { Replies } from '../../message/index.ts'
import type { Translate } from '../../message/outgoing.ts'
import { LiveActor } from '../actor/live-actor.ts'
import { Conversation } from '../conversation/conversation.ts'
import { keyIn, keysAt, sharedKeyOf } from '../conversation/keys.ts'
import { openConversation } from '../conversation/open.ts'
import type { Engine } from '../engine.ts'
import type { EngineEntry, EventEntry, InputEntry } from '../entries.ts'
import { wakeTime } from '../format.ts'
import { turnData } from './data.ts'
import { Draft } from './draft.ts'
import { holdInput } from './held-input.ts'
import { addListener } from './listeners.ts'
import { queueReplies } from './replies.ts'
import { save } from './save.ts'
import type { TurnSlot } from './slot.ts'

const LOST_ALARM_MS = 60_000

const viewOf = ({ flow, live }: Conversation): ActiveConversation => ({ flow: flow.id, state: live.snapshot.value })

/** A press has its answer when it is held, and the wait does not count towards an update's age. */
const asHeld = (entry: InputEntry, now: number): InputEntry => ({
  reachedAt: now,
  ...entry,
  ...(entry.update.callback_query && { answered: true }),
})

/** How an update that was not simply said to the bot is to be routed. */
interface Direction {
  /** The conversations that the event is for. No other gets it. */
  readonly addressees: readonly Conversation[] | undefined
  readonly event?: IncomingEvent
  readonly input?: InputEntry
  readonly handlersOnly?: boolean
  readonly lastOffer?: Turn['lastOffer']
}

/**
 * All that one turn knows and has changed. Only its own methods assign its fields. With no slot it is a dry run, which
 * locks nothing and is thrown away.
 */
export class TurnContext implements Turn {
  readonly engine: Engine
  readonly kernel: Kernel
  readonly box: Mailbox
  readonly draft: Draft
  readonly now: number
  /** All that the turn has loaded or started, narrowest scope first. */
  readonly opened: Conversation[] = []
  address: Address | undefined
  locale: string | undefined
  update: Update | undefined
  event: IncomingEvent | undefined
  route: string | undefined
  flow: string | undefined
  dispatchContext: object | undefined
  /** The entry to keep, should a busy conversation hold this turn's input. */
  input: InputEntry | EventEntry | undefined
  addressees: Direction['addressees']
  lastOffer: Turn['lastOffer']
  unhandled: Turn['unhandled']
  handlersOnly = false
  /** Whether the update's query has had its answer, outside the draft. */
  answered = false
  readonly #slot: TurnSlot | undefined
  /** The task whose end this turn brings, and which therefore needs no abort. */
  #finishedRun: string | undefined
  #api: Api | undefined
  #data: TurnData | undefined

  constructor(engine: Engine, box: Mailbox, address: Address | undefined, slot?: TurnSlot, trace?: string) {
    this.engine = engine
    this.kernel = engine.kernel
    this.box = box
    this.address = address
    this.#slot = slot
    this.now = engine.kernel.clock.now()
    this.draft = new Draft(box.name, this.now, trace)
  }

  get me(): UserFromGetMe {
    return this.engine.me
  }

  get clock(): Clock {
    return this.kernel.clock
  }

  get services(): unknown {
    return this.engine.services
  }

  get translate(): Translate {
    return this.engine.translator(this.locale)
  }

  get signal(): AbortSignal {
    return this.#slot?.signal ?? this.kernel.over
  }

  get data(): TurnData {
    this.#data ??= turnData(this)
    return this.#data
  }

  get api(): Api {
    this.#api ??= this.engine.client.newApi(async (method, payload) => {
      if (isAnswer(method)) this.answered = true
      await this.#slot?.beforeCall(method, payload)
      return ephemeralPayload(receiverOf(this.update), method, payload)
    })
    return this.#api
  }

  get sentAt(): number | undefined {
    return this.input?.kind === 'update' ? sentAt(this.input) : undefined
  }

  get conversations(): ActiveConversation[] {
    return this.#active.map(viewOf)
  }

  get #active(): Conversation[] {
    return this.opened.filter((conversation) => !conversation.ended)
  }

  receiveUpdate(input: InputEntry, event: IncomingEvent | undefined, answered: boolean): void {
    const language = event?.from?.language_code
    this.input = input
    this.update = input.update
    this.event = event
    this.answered = answered
    this.locale = typeof language === 'string' ? language : undefined
    if (event?.type === 'blocked') this.draft.quiet = true
  }

  receiveEvent(input: EventEntry): void {
    this.input = input
  }

  direct({ addressees, event = this.event, input, handlersOnly = false, lastOffer }: Direction): void {
    this.addressees = addressees
    this.event = event
    this.input = input ?? this.input
    this.handlersOnly ||= handlersOnly
    this.lastOffer = lastOffer
  }

  setAddress(address: Address): void {
    this.address = address
  }

  setLocale(locale: string | undefined): void {
    this.locale = locale
  }

  setRoute(route: string | undefined): void {
    this.route = route
  }

  setUnhandled(why: Turn['unhandled']): void {
    this.unhandled = why
  }

  setDispatchContext(dispatchContext: object): void {
    this.dispatchContext = dispatchContext
  }

  finishRun(run: string): void {
    this.#finishedRun = run
  }

  download(fileId: string): Promise<Uint8Array> {
    return this.engine.client.download(fileId, this.signal)
  }

  async wait(ms: number): Promise<void> {
    await this.#slot?.wait(ms)
  }

  after(ms: number, callback: () => void): void {
    this.#slot?.after(ms, callback)
  }

  /** Locks a shared value until the turn has committed. */
  lock(key: string): Promise<SharedValue> {
    return this.#slot ? this.#slot.lock(key) : this.kernel.shared.get(key)
  }

  holds(key: string): boolean {
    return this.#slot?.session.locks.holds(key) ?? true
  }

  /** Adds a dead letter, which commits with the turn. */
  deadLetter(letter: Omit<LetterDraft, 'mailbox'>): void {
    this.draft.deadLetter(this.kernel.deadLetters.create({ ...letter, mailbox: this.box.name }))
  }

  /** Takes on a conversation that was not loaded from its place, and is to be saved there. */
  adopt(conversation: Conversation): void {
    conversation.touched = true
    this.opened.push(conversation)
  }

  /** Drops all but the first so many of the conversations that it has loaded. */
  unload(keep: number): void {
    this.opened.length = keep
  }

  /** Opens the conversations with these keys; by default, all of the turn's address. Undefined when it had no need to wait. */
  load(keys?: readonly string[]): Promise<void> | undefined {
    const { chat } = this.box
    if (!chat || !this.address) return undefined
    const wanted = keys ?? keysAt(this.address, this.engine.sharedScopes)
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
        const { value, lock } = await this.kernel.shared.get(sharedKey)
        if (value !== undefined || lock) this.#open(chat, key, (await this.lock(sharedKey)).value as string | undefined)
      }
    }
  }

  #open(chat: Address, key: string, record: string | undefined): void {
    if (record === undefined || this.opened.some((conversation) => conversation.key === key)) return
    const conversation = openConversation(this.engine.flows, { key, record, chat, now: this.now })
    this.opened.push(conversation)
    this.locale ??= conversation.locale
  }

  /** The first conversation that wants the event, and what it would do with it. */
  find(
    event: AnyEventObject,
    among: readonly Conversation[] = (event === this.event && this.addressees) || this.opened,
  ): { conversation: Conversation; disposition: NonNullable<ReturnType<Conversation['disposition']>> } | undefined {
    if (among.length === 0) return undefined
    const ownInput = event === this.event
    const fromOutside = this.input?.kind === 'event'
    return duringStep({ turn: this, reply: () => {}, defer: () => {} }, () => {
      for (const conversation of among) {
        const disposition = conversation.disposition(event, fromOutside)
        if (disposition === 'swallow' && this.addressees) continue
        if (disposition && (ownInput || fromOutside || Array.isArray(disposition))) return { conversation, disposition }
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
    const { conversation, disposition } = found
    this.flow = conversation.flow.id
    if (disposition === 'swallow') return true
    if (disposition === 'hold') {
      const input = this.input as InputEntry | EventEntry
      holdInput(this, conversation, input.kind === 'update' ? asHeld(input, this.now) : input)
      return true
    }
    this.#spokenTo(conversation)
    return this.deliver(conversation, disposition, event)?.then(() => true) ?? true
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
    const { address, engine } = this
    const flow = engine.flows.get(requested.id)
    if (!flow)
      throw new Error(`Flow "${requested.id}" is not registered. Call bot.flow(machine) before the bot starts.`)
    if (!address) throw new Error(`Flow "${flow.id}" cannot start here: this update has no chat and no user.`)
    if (!this.box.chat) {
      this.draft.post(
        mailboxOf(address),
        seal<EngineEntry>({ kind: 'start', address, flow: flow.id, input: pack(input, 'input'), locale: this.locale }),
      )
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
      if (conversation.touched && conversation.ended) save(this, conversation, this.#finishedRun)
    for (const conversation of this.opened)
      if (conversation.touched && !conversation.ended) save(this, conversation, this.#finishedRun)
  }

  /** Lets the error handlers see what the failed turn saw. */
  takeOverFrom(failed: TurnContext): void {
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
