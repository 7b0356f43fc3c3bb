import type { AnyActorRef, AnyEventObject, AnyStateMachine } from 'xstate'
import type { Address } from '../../address.ts'
import { type FlowSettings, flowSettingsOf } from '../../chart/flow.ts'
import { shortId } from '../../kernel/format.ts'
import { RECORD } from '../../kernel/names.ts'
import { activeStates } from '../actor/internals.ts'
import type { LiveActor } from '../actor/live-actor.ts'
import { treeOf } from '../actor/logic.ts'
import { persistMachine, persistTimers } from '../actor/persist.ts'
import type { StoredButtons, StoredConversation, StoredHold } from '../format.ts'
import { ActiveButtons } from './active-buttons.ts'

const MESSAGE_FREE_INPUT = /^(button\.|poll_answer$|callback_query$)/

/** A conversation during one turn. */
export class Conversation {
  readonly key: string
  readonly flow: AnyStateMachine
  readonly settings: FlowSettings
  readonly live: LiveActor
  readonly activeButtons: ActiveButtons
  /** As the turn found it. Undefined when the turn started it. */
  readonly stored: StoredConversation | undefined
  readonly statesBefore: ReturnType<typeof activeStates>
  address: Address
  hold: StoredHold | undefined
  locale: string | undefined
  expiresAt: number | undefined
  /** Whether the turn must save it. */
  touched = false
  /** A delayed call needs its message names, which must therefore outlast it. */
  keepsNames: true | undefined
  /** The member to whom it speaks ephemerally. */
  receiver: number | undefined
  /** Digests of the invoices and polls that it has sent. */
  sent: readonly string[] | undefined
  #id: string | undefined
  #shown: readonly { readonly actor: AnyActorRef; readonly name: string }[] = []
  #stopped = false
  #heardBefore: readonly StoredButtons[] | undefined

  constructor(key: string, flow: AnyStateMachine, live: LiveActor, address: Address, stored?: StoredConversation) {
    this.key = key
    this.flow = flow
    this.settings = flowSettingsOf(flow)
    this.live = live
    this.address = address
    this.stored = stored
    this.statesBefore = stored ? activeStates(live.root) : []
    this.activeButtons = new ActiveButtons(stored?.o)
    this.hold = stored?.q
    this.locale = stored?.l
    this.expiresAt = stored?.x
    this.#id = stored?.i
    this.keepsNames = stored?.n
    this.receiver = stored?.e
    this.sent = stored?.p
  }

  get shared(): boolean {
    return this.key[0] === RECORD.sharedConversation
  }

  /** Ended from outside, and not by reaching a final state. */
  get stopped(): boolean {
    return this.#stopped
  }

  get ended(): boolean {
    return this.#stopped || !this.live.active
  }

  get knownId(): string | undefined {
    return this.#id
  }

  readonly id = (): string => {
    this.#id ??= shortId()
    return this.#id
  }

  stop(): void {
    this.#noteShown()
    this.#stopped = true
    this.touched = true
  }

  /** What it would do with an event: give it to these actors, hold it, swallow it, or (undefined) let it pass. */
  disposition(event: AnyEventObject, fromOutside: boolean): AnyActorRef[] | 'hold' | 'swallow' | undefined {
    if (this.ended) return undefined
    const takers = this.live.takers(event)
    if (takers.length > 0) return takers
    const isMessage = 'message' in event && event.type !== 'message' && !event.type.startsWith('command.')
    if ((fromOutside || isMessage || MESSAGE_FREE_INPUT.test(event.type)) && this.live.busy) return 'hold'
    return isMessage && !fromOutside && this.settings.exclusive ? 'swallow' : undefined
  }

  send(deliveries: readonly AnyActorRef[], event: AnyEventObject): void {
    this.touched = true
    if (this.stored?.o) this.#heardBefore ??= this.live.busy ? this.activeButtons.all : this.#heardOffers()
    this.#noteShown()
    for (const actor of deliveries) actor.send(event)
    this.live.check()
  }

  toStored(): StoredConversation {
    // Buttons lapse with the last state that listened to them. A task is only a pause.
    if (this.#heardBefore?.length && !this.live.busy) {
      const heard = this.#heardOffers()
      this.activeButtons.withdraw(this.#heardBefore.filter((offer) => !heard.includes(offer)))
    }
    const activeButtons = this.activeButtons.all
    // Named one by one, since a spread among other fields is slow.
    const { s, c, v, h, r, k, g } = persistMachine(this.live)
    return {
      f: this.flow.id,
      s,
      c,
      v,
      h,
      r,
      k,
      g,
      i: this.#id,
      n: this.keepsNames,
      e: this.receiver,
      p: this.sent,
      t: persistTimers(this.live),
      o: activeButtons.length > 0 ? activeButtons : undefined,
      q: this.hold,
      l: this.locale,
      x: this.expiresAt,
      a: this.key[0] === RECORD.senderConversation ? undefined : this.address,
    }
  }

  /** XState runs no exit action in a machine that is stopped. These are the `meta.message` names that such ones leave. */
  takeAbandonedMessages(): string[] {
    if (this.#shown.length === 0) return []
    const abandoned = this.#shown.filter(({ actor }) => this.#stopped || actor.getSnapshot().status === 'stopped')
    this.#shown = []
    return [...new Set(abandoned.map(({ name }) => name))]
  }

  #noteShown(): void {
    // Without an id it has never named a message.
    if (this.#id === undefined || this.ended) return
    this.#shown = treeOf(this.live.root)
      .filter((actor) => actor.getSnapshot().status === 'active')
      .flatMap((actor) =>
        activeStates(actor).flatMap(({ meta }) =>
          typeof meta?.message === 'string' ? { actor, name: meta.message } : [],
        ),
      )
  }

  #heardOffers(): StoredButtons[] {
    return this.activeButtons.heard((name) => this.live.names(`button.${name}`))
  }
}
