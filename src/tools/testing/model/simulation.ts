import type { Update, UserFromGetMe } from 'grammy/types'
import type { AnyActorRef, AnyEventObject, AnyStateMachine, AnyTransitionDefinition } from 'xstate'
import type { Address } from '../../../address.ts'
import { duringStep } from '../../../chart/step.ts'
import type { Turn } from '../../../chart/turn.ts'
import { resume } from '../../../engine/actor/catch-up.ts'
import { optionsOf, transitionsFor } from '../../../engine/actor/internals.ts'
import { LiveActor } from '../../../engine/actor/live-actor.ts'
import { persistMachine, persistTimers } from '../../../engine/actor/persist.ts'
import type { Timer } from '../../../engine/actor/timers.ts'
import type { StoredConversation } from '../../../engine/format.ts'
import { type Replies, render } from '../../../message/index.ts'
import type { OutgoingCall, Translate } from '../../../message/outgoing.ts'
import type { CompiledRoutes } from '../../../routing/index.ts'
import type { ChatKind } from '../dialogue/participants.ts'
import { afterCalls, isHeard, type Key, offerInto, type Panel } from './screen.ts'

/** What stays the same throughout a modelled conversation. */
export interface Setting {
  readonly flow: AnyStateMachine
  readonly routes: CompiledRoutes
  readonly place: ChatKind
  readonly address: Address
  readonly me: UserFromGetMe
  readonly services: unknown
  readonly locale: string | undefined
  readonly translate: Translate
}

export interface Run {
  readonly input: unknown
  readonly startedAt: number
  readonly hasReported?: true
}

/** What the model knows besides its actors. Each field is replaced and never changed, so a copy is cheap. */
export interface Surroundings {
  now: number
  expiresAt: number | undefined
  panels: readonly Panel[]
  runs: Readonly<Record<string, Run>>
  held: readonly AnyEventObject[]
  invoice: Readonly<Record<string, unknown>> | undefined
  hasPoll: boolean
}

export interface Memory {
  readonly stored: StoredConversation
  readonly around: Readonly<Surroundings>
}

/** A conversation that lives in memory: no store, no routing and no Telegram. It is of no use once it has thrown. */
export class Simulation {
  readonly setting: Setting
  readonly around: Surroundings
  /** What it has done since these were last emptied. */
  readonly transitions: AnyTransitionDefinition[] = []
  readonly calls: OutgoingCall[] = []
  /** Who is acting. */
  address: Address
  /** Set when it has let an update pass, which the handlers then get. */
  hasPassed = false
  /** Set when the runtime would have ended it. */
  stopped = false
  live!: LiveActor
  readonly #bornAt: number
  readonly #rebased = new WeakSet<Timer>()

  private constructor(setting: Setting, around: Surroundings) {
    this.setting = setting
    this.around = around
    this.address = setting.address
    this.#bornAt = around.now
  }

  static start(setting: Setting, input: unknown, now: number, update: Update | undefined): Simulation {
    const around = { now, expiresAt: undefined, panels: [], runs: {}, held: [], invoice: undefined, hasPoll: false }
    const simulation = new Simulation(setting, around)
    simulation.#step({ type: 'start', update }, () => {
      simulation.live = new LiveActor(setting.flow, now, { input })
      simulation.live.root.start()
    })
    return simulation
  }

  /** The search copies conversations this way. Predictions never do, so that they owe nothing to the stored format. */
  static recall(setting: Setting, { stored, around }: Memory): Simulation {
    const simulation = new Simulation(setting, { ...around })
    simulation.live = resume(setting.flow, stored, around.now)
    for (const timer of simulation.live.timers) simulation.#rebased.add(timer)
    return simulation
  }

  memorise(): Memory {
    const stored = { f: this.setting.flow.id, ...persistMachine(this.live), t: persistTimers(this.live) }
    return { stored, around: { ...this.around } }
  }

  get ended(): boolean {
    return this.stopped || !this.live.active
  }

  get tasks(): { readonly actor: AnyActorRef; readonly id: string; readonly name: string; readonly run: Run }[] {
    return this.live.runningTasks.map((actor) => {
      const id = this.live.runs.get(actor)?.id ?? ''
      return { actor, id, name: String(actor.src), run: this.around.runs[id] ?? { input: undefined, startedAt: 0 } }
    })
  }

  takers(event: AnyEventObject): AnyActorRef[] {
    if (this.ended) return []
    return duringStep({ turn: this.#turn(event), reply() {}, defer() {} }, () => this.live.takers(event))
  }

  /** `cause` is the event of the turn, where that is another. */
  deliver(actors: readonly AnyActorRef[], event: AnyEventObject, cause = event): void {
    const listensTo = (name: string): boolean => this.live.names(`button.${name}`)
    const { around } = this
    around.panels = around.panels.map((panel) => (isHeard(panel, listensTo) ? { ...panel, wasHeard: true } : panel))
    this.#step(cause, () => {
      for (const actor of actors) {
        // XState reports no transition whose action throws.
        const chosen = transitionsFor(actor, event)
        actor.send(event)
        if (actor.getSnapshot().status === 'error') this.transitions.push(...chosen)
      }
    })
    if (!this.live.busy) around.panels = around.panels.filter((panel) => !panel.wasHeard || isHeard(panel, listensTo))
  }

  #step(cause: AnyEventObject, move: () => void): void {
    const replies: Replies[] = []
    duringStep({ turn: this.#turn(cause), reply: (reply) => replies.push(reply), defer() {} }, move)
    const { live, around, setting } = this
    this.transitions.push(...live.transitions.splice(0))
    live.check()
    // The actors' clock stands at their birth, and they outlive many turns here.
    live.timers = live.timers.map((timer) => {
      const rebased = this.#rebased.has(timer) ? timer : { ...timer, due: timer.due + around.now - this.#bornAt }
      this.#rebased.add(rebased)
      return rebased
    })
    for (const actor of live.runningTasks.filter((it) => !live.runs.has(it))) {
      const id = String(Object.keys(around.runs).length + 1)
      live.runs.set(actor, { id })
      around.runs = { ...around.runs, [id]: { input: optionsOf(actor).input, startedAt: around.now } }
    }
    if (replies.length === 0) return
    const noted: Key[] = []
    const rendered = render(replies, {
      ...{ address: this.address, update: cause.update, translate: setting.translate, offer: offerInto(noted) },
      botUsername: setting.me.username,
      defaultKeyboard: live.meta('keyboard'),
    })
    const here = rendered.flatMap(({ call, to, delayMs }) => (to || delayMs ? [] : call))
    this.calls.push(...rendered.flatMap(({ call, delayMs }) => (delayMs ? [] : call)))
    around.panels = afterCalls(around.panels, here, noted)
    around.invoice = here.findLast(({ method }) => method === 'sendInvoice')?.payload ?? around.invoice
    around.hasPoll ||= here.some(({ method }) => method === 'sendPoll')
  }

  /** As much of a turn as guards and actions can reach. */
  #turn(event: AnyEventObject): Turn {
    const { me, services, locale, translate, flow } = this.setting
    const conversations = this.live ? [{ flow: flow.id, state: this.live.snapshot.value }] : []
    const turn = { me, services, locale, translate, conversations, event: event as Turn['event'], update: event.update }
    return { ...turn, address: this.address, now: this.around.now } as Partial<Turn> as Turn
  }
}
