import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { createEmulator, type EmulatedUser, type Emulator } from '../../src/tools/testing/emulator/index.ts'
import { freePort } from '../../test/support/free-port.ts'
import { BotProcess } from './bot-process.ts'
import type { Contender } from './contenders.ts'
import type { Options } from './options.ts'
import { MeasuredRedis } from './redis.ts'
import { Transcripts } from './transcripts.ts'

/** Time for a bot's last commits, and for a reply too many to show itself. */
const SETTLE_MS = 50

/** One timed run. CPU times are in µs for each update, and are NaN where there is no Redis. */
export interface Sample {
  readonly updates: number
  readonly perSecond: number
  readonly botCpu: number
  readonly redisCpu: number
  readonly emulatorCpu: number
  readonly redisCommands: number
}

/** One contender with an emulator and a store of its own. The emulator runs in this process. */
export class Stage {
  readonly emulator: Emulator = createEmulator({ history: false, firstUpdateId: 800_000_000 })
  readonly transcripts = new Transcripts(this.emulator)
  readonly contender: Contender
  readonly #options: Options
  #redis: MeasuredRedis | undefined
  #bot: BotProcess | undefined
  #users = 0

  constructor(contender: Contender, options: Options) {
    this.contender = contender
    this.#options = options
  }

  get bot(): BotProcess {
    if (!this.#bot) throw new Error(`${this.contender.name} has not been started.`)
    return this.#bot
  }

  get redis(): MeasuredRedis {
    if (!this.#redis) throw new Error(`${this.contender.name} has no Redis.`)
    return this.#redis
  }

  async start(): Promise<void> {
    const { program, store, webhook, env } = this.contender
    if (store === 'redis') this.#redis = await MeasuredRedis.start(this.#options.aof)
    const variables = {
      BOT_TOKEN: this.emulator.token,
      TELEGRAM_API_ROOT: await this.emulator.listen(),
      ...(this.#redis && { REDIS_URL: this.#redis.url }),
      ...(webhook && { WEBHOOK_PORT: String(await freePort()) }),
      ...(store === 'sqlite' && { DATA_FILE: join(mkdtempSync(join(tmpdir(), 'sqlite-')), 'bot.sqlite') }),
    }
    this.#bot = new BotProcess(program, { ...variables, ...env }, (reason) => this.transcripts.fail(reason))
  }

  /** Someone new, with an id of ten digits, as Telegram gives them today. */
  user(): EmulatedUser {
    return this.emulator.user({ id: 7_000_000_000 + this.#users++, firstName: 'Alexandra', languageCode: 'en' })
  }

  /** Times a run from the end of `prepare` to the last expected reply. With --profile, `name` names its file. */
  async measure(name: string, prepare: () => void, work?: () => Promise<unknown>): Promise<Sample> {
    const profiles = this.contender.kind === 'statechat' ? this.#options.profiles : undefined
    await pause(SETTLE_MS)
    if (profiles) await this.bot.ask('startProfile')
    const [botBefore, redisBefore] = await Promise.all([this.bot.ask('cpuMs'), this.#redis?.usage()])
    const checked = this.transcripts.checked
    // The emulator answers a poll, or posts, only after this tick, so a bot sees nothing of `prepare` before the clock starts.
    prepare()
    const [startedAt, emulatorBefore] = [performance.now(), process.cpuUsage()]
    if (work) await this.transcripts.watch(work())
    const endedAt = await this.transcripts.complete()
    const { user, system } = process.cpuUsage(emulatorBefore)
    await pause(SETTLE_MS)
    const [bot, redis] = await Promise.all([this.bot.ask('cpuMs'), this.#redis?.usage()])
    await profiles?.add(this.contender.label, name, (file) => this.bot.ask('writeProfile', file))
    const updates = this.transcripts.checked - checked
    const used = (key: 'cpuMs' | 'commands'): number =>
      redis && redisBefore ? (redis[key] - redisBefore[key]) / updates : Number.NaN
    return {
      updates,
      perSecond: (updates * 1000) / (endedAt - startedAt),
      botCpu: ((bot - botBefore) * 1000) / updates,
      redisCpu: used('cpuMs') * 1000,
      emulatorCpu: (user + system) / updates,
      redisCommands: used('commands'),
    }
  }

  async stop(): Promise<void> {
    await this.#bot?.kill()
    await Promise.all([this.emulator.close(), this.#redis?.stop()])
  }
}

/** Starts the contenders, and ends them whatever happens. No result gets out unless every transcript was right. */
export async function withStages<Result>(
  contenders: readonly Contender[],
  options: Options,
  work: (stages: readonly Stage[]) => Promise<Result>,
): Promise<Result> {
  const stages = contenders.map((contender) => new Stage(contender, options))
  const blame = (): void => {
    for (const { contender, transcripts, bot } of stages.filter((stage) => stage.transcripts.failure)) {
      throw new Error(`${contender.name}: ${transcripts.failure?.message}\nIts last output:\n${bot.output}`)
    }
  }
  try {
    for (const stage of stages) await stage.start()
    const result = await work(stages)
    await Promise.all(stages.map((stage) => stage.transcripts.complete()))
    await pause(SETTLE_MS)
    blame()
    return result
  } catch (error) {
    blame()
    throw error
  } finally {
    await Promise.all(stages.map((stage) => stage.stop()))
  }
}
