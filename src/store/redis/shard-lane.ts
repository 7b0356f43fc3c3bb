import type { Claim, Lane } from '../contract.ts'
import { newToken } from '../token.ts'
import type { LargeClaims } from './large-claims.ts'
import type { RedisLease } from './lease.ts'
import { type Shard, toMap } from './shard.ts'
import { download, hasDeferred } from './transfer.ts'

/** Of the claims that fail while Redis is away, only the first few can have reached it. */
const UNANSWERED_CLAIMS = 16

type Claimable = [string, string, string[], records: string[] | null, outbox?: string[], outboxLength?: number]
type Reply = [nextAlarm: string | null, stillWaiting: number, claims: (Claimable | [unreadable: string])[]]

export type LaneReport = [waiting: number, nextAlarm: string | null]

/** One lane of one shard, and what this process knows of it. */
export class ShardLane {
  mayHaveWork = true
  nextAlarmAt: number | undefined
  /** The tokens of claims that may have leased mailboxes to no one. */
  readonly unanswered: string[] = []
  /** Rises with each piece of news, which may overtake an older answer on the other connection. */
  news = 0
  readonly #shard: Shard
  readonly #index: number
  readonly #lane: Lane
  readonly #large: LargeClaims
  readonly #onWarning: (message: string) => void
  #alarmsGetOddOne = false

  constructor(shard: Shard, index: number, lane: Lane, large: LargeClaims, onWarning: (message: string) => void) {
    this.#shard = shard
    this.#index = index
    this.#lane = lane
    this.#large = large
    this.#onWarning = onWarning
  }

  isWorthAsking(now: number): boolean {
    return this.mayHaveWork || (this.nextAlarmAt !== undefined && this.nextAlarmAt <= now)
  }

  noteWork(): void {
    this.mayHaveWork = true
    this.news++
  }

  /** `news` is the count as it was when Redis was asked. */
  noteReport([waiting, nextAlarm]: LaneReport, news: number): void {
    this.mayHaveWork = waiting > 0 || news !== this.news
    this.nextAlarmAt = nextAlarm === null ? undefined : Number(nextAlarm.replace('inf', 'Infinity'))
  }

  claim(limit: number, now: number, holder: string): Promise<Claim[]> {
    this.#alarmsGetOddOne = !this.#alarmsGetOddOne
    const alarmShare = Math.floor((limit + Number(this.#alarmsGetOddOne)) / 2)
    const { news } = this
    const token = newToken(holder)
    return new Promise((resolve, reject) => {
      const accept = ([nextAlarm, waiting, found]: Reply, incomplete: boolean): void => {
        this.noteReport([waiting, nextAlarm], news)
        const claims: Claim[] = []
        for (const each of found) {
          if (each.length === 1) this.#onWarning(`A key of mailbox ${each[0]} has the wrong type. Erase the mailbox.`)
          else if (incomplete && hasDeferred(each)) this.#download(each, holder, token)
          else claims.push(this.#toClaim(each, holder, token))
        }
        resolve(claims)
      }
      this.#shard.submit<Reply>({
        name: 'claim',
        args: [this.#lane, String(limit), String(alarmShare), String(now), token],
        resolve: (reply) => accept(reply, false),
        resolveIncomplete: (reply) => accept(reply, true),
        reject: (error) => {
          // Left alone until a sweep gets through, so that a shard that is away does not hold up the others.
          this.mayHaveWork = false
          this.nextAlarmAt = undefined
          if (this.unanswered.length < UNANSWERED_CLAIMS) this.unanswered.push(token)
          reject(error)
        },
      })
    })
  }

  #download(found: Claimable, holder: string, token: string): void {
    const downloading = download(this.#shard, found).then((whole) => this.#toClaim(whole, holder, token))
    this.#large.add(this.#shard, this.#toClaim(found, holder, token).lease as RedisLease, downloading)
  }

  #toClaim(
    [mailbox, state, entries, records, outbox = [], outboxLength = 0]: Claimable,
    holder: string,
    token: string,
  ): Claim {
    const outboxPaused = state[1] === 'p'
    const lease: RedisLease = {
      mailbox,
      shard: this.#index,
      holder,
      token,
      outboxLength,
      outboxPaused,
      onlyRecord: records && records.length <= 2 ? (records[0] ?? null) : undefined,
      committing: false,
      unanswered: undefined,
    }
    const recovered = state[0] === 'r'
    return {
      lease,
      entries,
      outbox,
      outboxLength,
      outboxPaused,
      records: records ? toMap(records) : undefined,
      recovered,
      holderSilent: recovered && state[2] === 's',
    }
  }
}
