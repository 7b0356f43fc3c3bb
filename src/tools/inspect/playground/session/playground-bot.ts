import { randomUUID } from 'node:crypto'
import { relative } from 'node:path'
import type { Update } from 'grammy/types'
import { systemClock } from '../../../../clock.ts'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { createEmulator, type Emulator, type EmulatorChange } from '../../../testing/emulator/index.ts'
import { type Bridge, startBridge } from '../../stately/bridge.ts'
import type { Command } from '../commands.ts'
import { MovableClock } from '../movable-clock.ts'
import type { BotView, Problem, Standing, TestView } from '../view.ts'
import { createQueue } from '../waiting.ts'
import type { Chart, News } from '../worker/protocol.ts'
import { perform } from './actions.ts'
import { type AuthorAction, type Checkpoint, History, type HistoryEntry } from './history.ts'
import { People } from './people.ts'
import { Reloader } from './reloader.ts'
import { saveTest, testSource } from './test-source.ts'

const BOT_ID = 123_456_789
const MAX_LEAP_MS = milliseconds('3650d')
/** A message that comes this long after the author's last step was sent because time had passed. */
const LATE_MS = 900

/** One bot in the playground. The chats and the history live here, and so outlast the processes that run it. */
export class PlaygroundBot {
  readonly emulator: Emulator
  readonly #file: string
  readonly #changed: () => void
  readonly #clock = new MovableClock()
  readonly #people: People
  readonly #history: History
  readonly #reloader: Reloader
  readonly #inOrder = createQueue()
  #backlog: readonly Update[] = []
  #standing: Standing = { conversations: [], delayed: [] }
  #bridge: Bridge | undefined
  #problem: Problem | undefined
  #hadLateReply = false
  /** What the author asked for. The clock also stands still during a leap or a step back. */
  #paused = false

  constructor(file: string, changed: () => void) {
    // The emulator has a port of its own, and only this keeps other web pages from calling it.
    const token = `${BOT_ID}:${randomUUID()}`
    this.#file = file
    this.#changed = changed
    this.emulator = createEmulator({ token, clock: this.#clock })
    this.emulator.subscribe((change) => this.#noticed(change))
    this.#people = new People(this.emulator)
    this.#reloader = new Reloader({
      ...{ file, token, clock: this.#clock, apiRoot: this.#listen() },
      onNews: (news) => this.#heard(news),
      onChange: changed,
      onStarted: () => void this.#inOrder(() => this.#deliver()),
    })
    this.#history = new History(this.#checkpoint())
    void this.#reloader.restart()
  }

  get charts(): readonly Chart[] {
    return this.#reloader.loaded?.charts ?? []
  }

  view(): BotView {
    const { status, loadProblem, runs } = this.#reloader
    const { turns, checkpoints } = this.#history
    return {
      ...{ status, loadProblem, runs, turns, checkpoints, ...this.#people.view() },
      file: relative(process.cwd(), this.#file),
      problem: this.#problem,
      clock: { now: this.#clock.now(), paused: this.#clock.paused },
      charts: this.charts.map(({ key, flow, digest }) => ({ key, flow, digest })),
      ...this.#standing,
      inspector: this.#bridge?.url,
    }
  }

  /** Resolves, perhaps with an answer for the page, once the bot has dealt with it. */
  async run(command: Command): Promise<object | undefined> {
    // These do not queue up: they are the way out when the bot hangs.
    switch (command.type) {
      case 'crash':
        this.#record({ type: 'crash' })
        return void (await this.#reloader.crash())
      case 'restart':
        return void (await this.#reloader.restart())
      case 'goBack':
      case 'startOver':
        return void (await this.#goBack('turn' in command ? command.turn : undefined))
      case 'dismiss':
        this.#problem = undefined
        return void this.#changed()
      case 'showTest':
        return this.#test()
      case 'saveTest':
        return { path: saveTest(this.#file, this.#test()[command.timed ? 'timed' : 'untimed']) }
    }
    return this.#inOrder(async () => {
      const before = this.#moment()
      if (command.type === 'pause') await this.#setClock(command.paused)
      else if (command.type === 'advance')
        await this.#advance(before.at + milliseconds(command.by as Duration, 'The time to advance by'))
      else if (command.type === 'advanceTo') await this.#advance(Math.max(before.at, command.time))
      else if (command.type === 'addUser')
        this.#record({ type: 'join', player: this.#people.add(command.name, command.languageCode) }, before)
      else {
        const player = this.#people.find(command.userId)
        const { place } = command
        this.#record({ type: 'act', player, place, replay: perform(player.seats[place], command) }, before)
      }
      this.#changed()
      await this.#deliver()
      return undefined
    })
  }

  async close(): Promise<void> {
    await this.#reloader.close()
    await Promise.all([this.emulator.close(), this.#bridge?.close()])
  }

  /** Gives the API root. */
  async #listen(): Promise<string> {
    this.#bridge = await startBridge({ port: 0 })
    return this.emulator.listen()
  }

  #moment(): Omit<HistoryEntry, 'action'> {
    return { at: this.#clock.now(), replies: this.#reloader.status === 'running' ? this.#people.replies() : undefined }
  }

  #record(action: AuthorAction, moment = this.#moment()): void {
    this.#history.addStep({ action, ...moment })
  }

  async #deliver(): Promise<void> {
    for (;;) {
      this.#backlog = [...this.#backlog, ...this.emulator.updates.take()]
      const [update] = this.#backlog
      if (!update || !(await this.#reloader.ask({ type: 'deliver', update }))) return
      this.#backlog = this.#backlog.filter((waiting) => waiting !== update)
    }
  }

  async #setClock(paused = this.#paused): Promise<void> {
    this.#paused = paused
    this.#clock.moveTo(this.#clock.now(), paused)
    this.#changed()
    await this.#reloader.ask({ type: 'setClock', clock: this.#clock.setting })
  }

  async #advance(until: number): Promise<void> {
    const clock = this.#clock

    if (until - clock.now() > MAX_LEAP_MS) throw new RangeError('The clock moves by at most 3650d at a time.')
    this.#record({ type: 'advance' })
    if (!this.#reloader.isUp) clock.moveTo(until)
    // A bot that is stopped on the way leaves the clock where it had got to.
    else if (!(await this.#reloader.ask({ type: 'advance', until }))) await this.#setClock()
  }

  async #goBack(turn: number | undefined): Promise<void> {
    const wayBack = this.#history.wayBackTo(turn)

    const crashing = this.#reloader.crash(() => {
      const checkpoint = wayBack()
      this.emulator.restore(checkpoint.emulator)
      this.#reloader.image = checkpoint.image
      this.#people.players = checkpoint.players
      this.#backlog = checkpoint.backlog
      this.#standing = checkpoint.standing
      this.#problem = undefined
      this.#hadLateReply &&= turn !== undefined
      // It stands still until the bot is back, so that no timer runs out meanwhile.
      this.#clock.moveTo(turn === undefined ? systemClock.now() : checkpoint.at, true)
    })
    await Promise.all([crashing, this.#reloader.restart()])
    await this.#inOrder(() => this.#setClock())
  }

  #checkpoint(): Checkpoint {
    return {
      at: this.#clock.now(),
      emulator: this.emulator.save(),
      image: this.#reloader.image,
      backlog: this.#backlog,
      players: this.#people.players,
      standing: this.#standing,
    }
  }

  #test(): TestView {
    const { steps, turns } = this.#history
    const { players, group } = this.#people
    const end = this.#moment()
    if (![...(end.replies?.values() ?? [])].some((texts) => texts.length > 0) || steps.length === 0)
      throw new Error(end.replies ? 'There is no dialogue yet. Chat with the bot first.' : 'Start the bot first.')
    const dialogue = {
      file: this.#file,
      exportName: this.#reloader.loaded?.exportName,
      groupId: group.id,
      players,
      steps,
      end,
    }
    const clockMoved = steps.some(({ action }) => action.type === 'advance')
    return {
      timed: testSource(dialogue, true),
      untimed: testSource(dialogue, false),
      timeMattered: clockMoved || this.#hadLateReply || turns.some(({ cause }) => cause !== 'update'),
    }
  }

  #noticed(change: EmulatorChange): void {
    if (change.type === 'update') void this.#inOrder(() => this.#deliver())
    if ('byBot' in change && change.byBot)
      this.#hadLateReply ||= this.#clock.now() - (this.#history.steps.at(-1)?.at ?? Number.NaN) > LATE_MS
    this.#changed()
  }

  #heard(news: News): void {
    if (news.type === 'turn') this.#history.addTurn(news.turn)
    else if (news.type === 'inspected') this.#bridge?.send(news.event)
    else if (news.type === 'clock') this.#clock.setting = news.clock
    else if (news.type === 'problem') this.#problem = news.problem
    else if (news.type === 'wants') {
      this.emulator.updates.allow(news.kinds)
      // A new process is starting, perhaps with the error mended.
      this.#problem = undefined
    } else if (news.type === 'stored') {
      this.#standing = news.standing ?? this.#standing
      this.#history.mark(() => this.#checkpoint())
    }
    this.#changed()
  }
}
