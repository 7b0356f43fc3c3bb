import { monotonic, sleep } from '../clock.ts'
import { type Claim, type Lane, laneOf } from '../store/contract.ts'
import { ChatSession } from './chat-session.ts'
import type { Kernel } from './kernel.ts'
import { Mailbox, STORE_RETRY_MS } from './mailbox.ts'
import type { Phase, Session } from './session.ts'

/** Small enough that other workers get their share, and that one batch does not block the event loop for long. */
const CLAIM_BATCH = 32
/**
 * While updates pour in, fewer chats are claimed at a time, so that intake runs ahead. A chat's turns then share
 * their claim and their commit, and the backlog waits in the store, where all workers can reach it.
 */
const FLOOD = { appends: 100, claimBatch: 4, lastsMs: 20 }

/** Chats that wait in memory for a lock, beyond the limit on sessions. More than these wait in the store. */
const MAX_LENT = 1024

interface LaneState {
  /** The most sessions at once. */
  readonly limit: number
  open: number
  /** The store may have work that has not been claimed. */
  wanted: boolean
  claiming: Promise<void> | undefined
  alarm: { readonly at: number; readonly cancel: () => void } | undefined
}

const laneState = (limit: number): LaneState => ({
  limit,
  open: 0,
  wanted: false,
  claiming: undefined,
  alarm: undefined,
})

/** Claims mailboxes that have work, as many as its limits allow, and runs a session for each. */
export class Supervisor {
  readonly #kernel: Kernel
  readonly #lanes: Readonly<Record<Lane, LaneState>>
  readonly #sessions = new Map<string, Session>()
  #lent = 0
  #claims = false
  #floodUntil = 0
  #phase: Phase = 'serving'

  constructor(kernel: Kernel, limits: Readonly<Record<Lane, number>>) {
    this.#kernel = kernel
    this.#lanes = { chat: laneState(limits.chat), task: laneState(limits.task) }
  }

  get sessions(): ReadonlyMap<string, Session> {
    return this.#sessions
  }

  start(): void {
    this.#claims = this.#phase === 'serving'
    this.wake('chat')
    this.wake('task')
  }

  wake(lane: Lane): void {
    const state = this.#lanes[lane]
    state.wanted = true
    this.#fill(lane, state)
  }

  /** Resolves when no claim is under way. */
  async claimed(): Promise<void> {
    const { chat, task } = this.#lanes
    while (chat.claiming || task.claiming) await Promise.all([chat.claiming, task.claiming])
  }

  /** An append has just been issued. On an idle worker, a claim that travels with it saves a round trip. */
  expectChats(appends: number): void {
    if (appends >= FLOOD.appends) this.#floodUntil = monotonic(this.#kernel.clock) + FLOOD.lastsMs
    if (this.#lanes.chat.open === 0) this.wake('chat')
  }

  posted(mailbox: string): void {
    this.#sessions.get(mailbox)?.poke()
    this.wake(laneOf(mailbox))
  }

  lend(event: Promise<void>): Promise<void> | undefined {
    if (this.#lent >= MAX_LENT) return undefined
    const state = this.#lanes.chat
    this.#lent++
    state.open--
    this.#fill('chat', state)
    return event.finally(() => {
      this.#lent--
      state.open++
    })
  }

  /** One JS timer for each lane stands for all of its stored alarms. */
  wakeAt(lane: Lane, at: number): void {
    const state = this.#lanes[lane]
    if (!this.#claims || (state.alarm && state.alarm.at <= at)) return
    const { clock } = this.#kernel
    state.alarm?.cancel()
    const cancel = clock.after(at - clock.now(), () => {
      state.alarm = undefined
      this.wake(lane)
    })
    state.alarm = { at, cancel }
  }

  /** Renews the leases that nothing else has renewed lately. It also shows those sessions their new entries. */
  renew(olderThanMs: number): void {
    for (const { box } of this.#sessions.values()) if (box.age >= olderThanMs && !box.committing) void box.commit()
  }

  /** Claims no more, and resolves when every session has ended. */
  async enter(phase: Exclude<Phase, 'serving'>): Promise<void> {
    this.stopClaiming()
    this.#phase = phase
    for (const session of this.#sessions.values()) session.enter(phase)
    await this.claimed()
    await Promise.all([...this.#sessions.values()].map(({ done }) => done))
  }

  /** Drops all uncommitted work at once. With `release`, other workers can take over without waiting for the leases. */
  async halt(release: boolean): Promise<void> {
    this.stopClaiming()
    this.#phase = 'leaving'
    await Promise.all([...this.#sessions.values()].map(({ box }) => (release ? box.forsake() : box.abandon())))
  }

  stopClaiming(): void {
    this.#claims = false
    for (const state of Object.values(this.#lanes)) {
      state.alarm?.cancel()
      state.alarm = undefined
    }
  }

  #fill(lane: Lane, state: LaneState): void {
    if (!this.#claims || !state.wanted || state.claiming || state.open >= state.limit) return
    this.#kernel.activity.enter()
    state.claiming = this.#claim(lane, state).then(() => {
      state.claiming = undefined
      this.#fill(lane, state)
      this.#kernel.activity.leave()
    })
  }

  async #claim(lane: Lane, state: LaneState): Promise<void> {
    const { store, clock } = this.#kernel
    const claimedAt = monotonic(clock)
    const limit = Math.min(claimedAt < this.#floodUntil ? FLOOD.claimBatch : CLAIM_BATCH, state.limit - state.open)
    state.wanted = false
    try {
      const { claims, nextAlarmAt } = await store.claim(lane, limit)
      if (claims.length >= limit) state.wanted = true
      if (nextAlarmAt !== undefined) this.wakeAt(lane, nextAlarmAt)
      for (const claim of claims) this.#open(lane, state, claim, claimedAt)
    } catch (error) {
      this.#kernel.storeFailed(error)
      state.wanted = false
      this.wakeAt(lane, clock.now() + STORE_RETRY_MS)
    }
  }

  #open(lane: Lane, state: LaneState, claim: Claim, claimedAt: number): void {
    const kernel = this.#kernel
    const box = new Mailbox(kernel, claim, claimedAt)
    const recovery = claim.recovered ? (claim.holderSilent ? 'silent' : 'died') : undefined
    const session = lane === 'chat' ? new ChatSession(kernel, box, recovery) : kernel.handlers.openTask(box, recovery)
    const before = this.#sessions.get(box.name)
    this.#sessions.set(box.name, session)
    state.open++
    if (this.#phase !== 'serving') session.enter('leaving')
    // The store says that the earlier session no longer has it, even if that has not heard yet.
    if (before && !before.box.committing) before.box.abandon()
    session.begin(before, () => {
      if (this.#sessions.get(box.name) === session) this.#sessions.delete(box.name)
      state.open--
      // Only a sweep ends a rest, and with no heartbeat none would come.
      if (session.postponed && !kernel.beats)
        void sleep(kernel.clock, session.postponed.forMs, kernel.over).then(() => kernel.sweep())
      this.#fill(lane, state)
    })
  }
}
