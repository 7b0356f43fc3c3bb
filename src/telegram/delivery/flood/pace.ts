import { RecentCount } from './recent-count.ts'

/*
 * A 429 does not say whether it concerns one chat or the whole bot. So none is acted on alone: only when several chats
 * are refused within a second is the number of messages that did get through taken for the limit.
 */

/** The chats that must be refused within a second, before there is a pace and while one is kept. */
const CHATS_TO_BEGIN = 8
const CHATS_TO_CORRECT = 3
/** Telegram's published figure, for when too few messages got through to measure the limit. */
export const USUAL_PER_SECOND = 30
const LEAST_MEASURE = 5
const PROBES_PER_SECOND = 2
/** The pace starts just under the limit, has doubled after `DOUBLING_MS`, rises ever faster, and then is dropped. */
const MARGIN = 0.95
const DOUBLING_MS = 15_000
export const PACE_MS = 40_000

/** What has been learned, for all workers together. */
export interface Limit {
  readonly perSecond: number
  readonly since: number
  /** False when only busy chats were refused, perhaps each for its own sake. Quiet chats then do not wait. */
  readonly coversAll: boolean
}

export interface Refusal {
  readonly chat: unknown
  /** The chat's own limit could explain it. */
  readonly busy: boolean
  /** For how many chats it stands. */
  readonly weight: number
  readonly waitMs: number
}

/** A burst that straddles two of Telegram's seconds gets twice the limit through. */
const cautious = (sent: number): number => Math.max(sent / 2, Math.min(sent, USUAL_PER_SECOND))

/** Learns from 429s how many messages a second Telegram takes. */
export class Pace {
  /** Changes with each lesson. The answers to calls from before it say nothing new. */
  epoch = 0
  #limit: Limit | undefined
  /** Set from a run of refusals until a later call gets through. */
  #probing: { readonly since: number; readonly waitMs: number; sent: number } | undefined
  readonly #sent = new RecentCount()
  readonly #refusals = new Map<unknown, Refusal & { readonly at: number }>()

  limit(now: number): Limit | undefined {
    if (this.#limit && Math.abs(now - this.#limit.since) >= PACE_MS) this.#limit = undefined
    if (this.#probing && Math.abs(now - this.#probing.since) >= PACE_MS + this.#probing.waitMs)
      this.#probing = undefined
    return this.#limit
  }

  get probing(): boolean {
    return this.#probing !== undefined
  }

  /** For all workers together. Undefined while there is no need to wait. */
  perSecond(now: number): number | undefined {
    const limit = this.limit(now)
    if (this.#probing) return PROBES_PER_SECOND
    return limit && MARGIN * limit.perSecond * 2 ** (((now - limit.since) / DOUBLING_MS) ** 2)
  }

  /** This worker's part of the measure. */
  sent(now: number): number {
    return this.#probing?.sent ?? this.#sent.total(now)
  }

  /** Takes on what another worker has learned since. */
  adopt(limit: Limit): void {
    if (limit.since > (this.#probing?.since ?? this.#limit?.since ?? 0)) this.#set(limit)
  }

  succeeded(now: number, epoch: number, sentByOthers: number): void {
    this.#sent.add(now)
    const probing = this.#probing
    if (!probing) return
    if (epoch !== this.epoch) {
      probing.sent = Math.max(probing.sent, this.#sent.total(now))
      return
    }
    const sent = probing.sent + sentByOthers
    // Telegram takes a message well within the wait that it named, from a bot that sent little: it meant those chats.
    const wasLittle = sent < (now - probing.since < 500 ? USUAL_PER_SECOND / 2 : LEAST_MEASURE)
    if (wasLittle && now - probing.since < probing.waitMs - 1000) this.#set(this.#limit)
    else this.#set({ perSecond: sent < LEAST_MEASURE ? this.#expected() : cautious(sent), since: now, coversAll: true })
  }

  /** `atPace` says that this worker sends as fast as the pace lets it. */
  refused(now: number, epoch: number, refusal: Refusal, atPace: boolean, sentByOthers: number): void {
    const limit = this.limit(now)
    // A second's worth of calls at the new pace is needed to judge it.
    if (epoch !== this.epoch || this.#probing || (limit?.coversAll && now - limit.since < 1000)) return
    this.#refusals.set(refusal.chat, { ...refusal, at: now })
    for (const [chat, { at }] of this.#refusals) if (Math.abs(now - at) > 1000) this.#refusals.delete(chat)
    const refusals = [...this.#refusals.values()]
    const chats = refusals.reduce((sum, { weight }) => sum + weight, 0)
    if (chats < (atPace ? CHATS_TO_CORRECT : CHATS_TO_BEGIN)) return
    const own = this.#sent.total(now)
    const sent = own + sentByOthers
    if (refusals.filter(({ busy }) => busy).length * 2 > refusals.length) {
      const perSecond = Math.max(sent, Math.min(USUAL_PER_SECOND, this.#expected()))
      this.#set({ perSecond, since: now, coversAll: atPace && limit?.coversAll === true })
    } else if (atPace && sent >= LEAST_MEASURE) this.#set({ perSecond: sent, since: now, coversAll: true })
    else {
      this.#set(limit)
      this.#probing = { since: now, waitMs: refusal.waitMs, sent: own }
    }
  }

  #expected(): number {
    return this.#limit?.perSecond ?? USUAL_PER_SECOND
  }

  #set(limit: Limit | undefined): void {
    this.#limit = limit
    this.#probing = undefined
    this.#refusals.clear()
    this.epoch++
  }
}
