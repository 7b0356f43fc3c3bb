import { type Claim, type Claimed, type Lane, laneOf, type StoreSettings } from '../contract.ts'
import { LargeClaims } from './large-claims.ts'
import type { RedisLease } from './lease.ts'
import type { Shard } from './shard.ts'
import { type LaneReport, ShardLane } from './shard-lane.ts'

const LANES = ['chat', 'task'] as const
const CLAIMS_PER_STEP = 256

/** Finds work across the shards, asking only those that are known to have some, each in its turn. */
export class Lanes {
  readonly #shards: readonly Shard[]
  readonly #holder: string
  readonly #settings: StoreSettings
  readonly #parts: Readonly<Record<Lane, readonly ShardLane[]>>
  readonly #large = { chat: new LargeClaims(), task: new LargeClaims() }
  readonly #turn = { chat: 0, task: 0 }
  readonly #reportedAlarm: Partial<Record<Lane, number>> = {}

  constructor(shards: readonly Shard[], holder: string, settings: StoreSettings) {
    const partsOf = (lane: Lane): ShardLane[] =>
      shards.map((shard, index) => new ShardLane(shard, index, lane, this.#large[lane], settings.onWarning))
    this.#shards = shards
    this.#holder = holder
    this.#settings = settings
    this.#parts = { chat: partsOf('chat'), task: partsOf('task') }
  }

  noteWork(shard: number, lane: Lane): void {
    this.#parts[lane][shard]?.noteWork()
    this.#settings.onWork(lane)
  }

  /** An alarm that comes before the one that the worker waits for cannot wait for the next sweep. */
  noteAlarms({ mailbox, shard }: RedisLease, times: Iterable<number | null>): void {
    const lane = laneOf(mailbox)
    const part = this.#parts[lane][shard] as ShardLane
    let earliest = Number.POSITIVE_INFINITY
    for (const time of times) if (time !== null && time < earliest) earliest = time
    if (earliest < (part.nextAlarmAt ?? Number.POSITIVE_INFINITY)) part.nextAlarmAt = earliest
    if (earliest < (this.#reportedAlarm[lane] ?? Number.POSITIVE_INFINITY)) this.#settings.onWork(lane)
  }

  async claim(lane: Lane, limit: number): Promise<Claimed> {
    const large = this.#large[lane]
    const reserved = large.count
    const claims = await this.#claimFromShards(lane, limit - reserved)
    const hadLarge = reserved + large.count > 0
    if (large.count > 0) claims.push(...(await large.take(limit - claims.length, claims.length === 0)))
    // The worker keeps asking until the last has arrived, and so does not take itself for idle.
    if (hadLarge) this.#settings.onWork(lane)
    this.#reportedAlarm[lane] = this.#nextAlarmAt(lane)
    return { claims, nextAlarmAt: this.#reportedAlarm[lane] }
  }

  /** Gives back the claims that no one was told of. */
  close(): void {
    for (const lane of LANES) this.#large[lane].giveAllBack()
  }

  async #claimFromShards(lane: Lane, limit: number): Promise<Claim[]> {
    const large = this.#large[lane]
    const largeBefore = large.count
    const now = this.#settings.clock.now()
    const parts = this.#parts[lane]
    const claims: Claim[] = []
    const missing = (): number => limit - claims.length - (large.count - largeBefore)
    const failures: unknown[] = []
    // A single shard is simply asked.
    let asked = parts.length === 1 ? parts : this.#takeTurns(lane, limit, now, new Set())
    // Alarms that went into held mailboxes gave no claim. The rest of them wait for the next call.
    const spent = new Set<ShardLane>()
    while (asked.length > 0 && missing() > 0) {
      const [wanted, among] = [missing(), asked.length]
      const steps = asked.map(async (part, i) => {
        const share = Math.min(CLAIMS_PER_STEP, Math.ceil((wanted - i) / among))
        const found = await part.claim(share, now, this.#holder)
        if (found.length < share) spent.add(part)
        claims.push(...found)
      })
      for (const step of await Promise.allSettled(steps)) if (step.status === 'rejected') failures.push(step.reason)
      asked = this.#takeTurns(lane, missing(), now, spent)
    }
    if (claims.length === 0 && failures.length > 0) throw failures[0]
    return claims
  }

  async sweep(): Promise<void> {
    const outcomes = await Promise.allSettled(this.#shards.map((shard, index) => this.#sweepShard(shard, index)))
    const now = this.#settings.clock.now()
    for (const lane of LANES) {
      const alarmMoved = this.#nextAlarmAt(lane) !== this.#reportedAlarm[lane]
      if (alarmMoved || this.#parts[lane].some((part) => part.isWorthAsking(now))) this.#settings.onWork(lane)
    }
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
  }

  async #sweepShard(shard: Shard, index: number): Promise<void> {
    const [chat, task] = [this.#parts.chat[index], this.#parts.task[index]] as [ShardLane, ShardLane]
    for (const { unanswered } of [chat, task]) {
      if (unanswered.length === 0) continue
      const tokens = [...unanswered]
      await shard.run('abandon', ...tokens)
      unanswered.splice(0, unanswered.length, ...unanswered.filter((token) => !tokens.includes(token)))
    }
    for (let more = true; more; ) {
      const [chatNews, taskNews] = [chat.news, task.news]
      more = await new Promise<boolean>((resolve, reject) =>
        shard.submit<[number, LaneReport, LaneReport]>({
          name: 'sweep',
          args: [],
          resolve(reply) {
            chat.noteReport(reply[1], chatNews)
            task.noteReport(reply[2], taskNews)
            resolve(reply[0] === 1)
          },
          reject,
        }),
      )
    }
  }

  /** Up to `count` shards that are worth asking, going on from where the last call stopped. */
  #takeTurns(lane: Lane, count: number, now: number, spent: ReadonlySet<ShardLane>): ShardLane[] {
    const parts = this.#parts[lane]
    const chosen: ShardLane[] = []
    for (let looked = 0; looked < parts.length && chosen.length < count; looked++) {
      const part = parts[this.#turn[lane]] as ShardLane
      this.#turn[lane] = (this.#turn[lane] + 1) % parts.length
      if (spent.has(part) ? part.mayHaveWork : part.isWorthAsking(now)) chosen.push(part)
    }
    return chosen
  }

  #nextAlarmAt(lane: Lane): number | undefined {
    let next: number | undefined
    for (const { nextAlarmAt } of this.#parts[lane]) {
      if (nextAlarmAt !== undefined && (next === undefined || nextAlarmAt < next)) next = nextAlarmAt
    }
    return next
  }
}
