import { isDeepStrictEqual } from 'node:util'
import type { Message, Update } from 'grammy/types'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import { postTo } from '../../../bot/operations/post.ts'
import type { ConversationReport, Observer, TurnReport } from '../../../engine/reports.ts'
import { pack } from '../../../kernel/codec.ts'
import type { ProblemKind } from '../../../kernel/reporter.ts'
import { ALBUM_QUIET_MS } from '../../../telegram/updates/albums.ts'
import type { EmulatedPerson, EmulatorCall } from '../emulator/index.ts'
import { addressOf, Rig, type RigOptions } from '../rig.ts'
import type { HeldTask } from '../task-stand-ins.ts'
import type { Recording } from './as-code.ts'
import { Narration } from './narration.ts'
import { type ChatKind, Participants } from './participants.ts'
import { type DialogueStep, messageOf } from './step.ts'

/** What one step brought about. */
export interface StepResult {
  readonly step: DialogueStep
  readonly person: EmulatedPerson
  /** The person's conversation on either side of the step. `after` may have ended in it. */
  readonly before: ConversationReport | undefined
  readonly after: ConversationReport | undefined
  readonly updates: readonly Update[]
  readonly turns: readonly TurnReport[]
  readonly calls: readonly EmulatorCall[]
  readonly problems: readonly { readonly kind: ProblemKind; readonly error: unknown }[]
}

/** The step cannot be taken as things are: its button is not there, say. */
export class Impossible extends Error {
  override readonly name = 'Impossible'
}

export interface PlayerSetup {
  /** Gives the bot for each start and restart. */
  readonly makeBot: () => Bot
  readonly rigOptions: () => RigOptions
}

/** Plays steps on a real bot, whose tasks it holds, and watches what happens. */
export class Player {
  readonly rig: Rig
  readonly participants: Participants
  readonly place: ChatKind
  readonly narration: Narration
  /** Each version of each message with buttons, oldest first. */
  readonly keyboards: Message[] = []
  readonly #makeBot: () => Bot
  readonly #steps: DialogueStep[] = []
  readonly #tasks = new Set<string>()
  readonly #conversations = new Map<string, ConversationReport>()
  readonly #updates: Update[] = []
  readonly #turns: TurnReport[] = []
  readonly #problems: StepResult['problems'][number][] = []
  #callsSeen = 0

  constructor({ makeBot, rigOptions }: PlayerSetup, place: ChatKind) {
    const observer: Observer = {
      received: (update) => void this.#updates.push(update),
      turn: (turn) => void this.#turns.push(turn),
      problem: (problem) => void this.#problems.push(problem),
    }
    const bot = makeBot()
    const options = rigOptions()
    // Services stand for what outlives the process, so a bot that is made anew keeps those of the first.
    const services = options.services ?? bot[INTERNALS].settings.services
    this.#makeBot = makeBot
    this.place = place
    this.rig = new Rig(bot, { ...options, services, observers: [observer] }, (task) => this.#tasks.add(task) && 'hold')
    this.participants = new Participants(this.rig.emulator, place)
    this.narration = new Narration(this.rig.emulator)
    this.rig.emulator.subscribe((change) => {
      if ((change.type === 'message' || change.type === 'edit') && change.message.reply_markup)
        this.keyboards.push(change.message)
    })
  }

  /** Plays on a fresh bot, and stops it afterwards. */
  static async run<Result>(
    setup: PlayerSetup,
    place: ChatKind,
    play: (player: Player) => Promise<Result>,
  ): Promise<Result> {
    const player = new Player(setup, place)
    try {
      await player.rig.start()
      return await play(player)
    } finally {
      await player.rig.stop()
    }
  }

  get recording(): Recording {
    return { place: this.place, steps: [...this.#steps], tasks: [...this.#tasks] }
  }

  /** As the last turn left it. */
  conversationOf({ id, chat }: EmulatedPerson): ConversationReport | undefined {
    const reports = [...this.#conversations.values()].filter(({ address, key }) => {
      return address.chatId === chat.id && (key[0] !== 's' || address.userId === id)
    })
    return reports.findLast(({ ended }) => !ended) ?? reports.at(-1)
  }

  /** Kills the bot and starts it again, with no word in the transcript. */
  restart(): Promise<void> {
    return this.rig.restart(this.#makeBot())
  }

  async perform(step: DialogueStep): Promise<StepResult> {
    const { emulator } = this.rig
    const person = this.participants.person(step.by)
    const before = this.conversationOf(person)
    const refusal = step.refusing && emulator.fault({ ...step.refusing, times: 1, status: 400 })
    await this.#act(step, person)
    refusal?.clear()
    this.#steps.push(step)
    this.narration.tell(step)
    const turns = this.#turns.splice(0)
    for (const [key, { ended }] of this.#conversations) if (ended) this.#conversations.delete(key)
    for (const { mailbox, conversations } of turns) {
      // One that ended gives way to one that took its key in the same turn.
      for (const report of conversations.toSorted((one, other) => Number(other.ended) - Number(one.ended)))
        this.#conversations.set(`${mailbox} ${report.key}`, report)
    }
    const calls = emulator.calls.slice(this.#callsSeen)
    this.#callsSeen += calls.length
    return {
      ...{ step, person, turns, calls },
      before: before?.ended ? undefined : before,
      after: this.conversationOf(person),
      updates: this.#updates.splice(0),
      problems: this.#problems.splice(0),
    }
  }

  async #act(step: DialogueStep, person: EmulatedPerson): Promise<void> {
    const { rig } = this
    const address = addressOf(person)
    if ('waits' in step) return rig.advance(step.waits)
    if ('restarts' in step) return this.restart()
    if ('task' in step) return this.#endTask(step, person)
    if ('event' in step || 'starts' in step) {
      const entry =
        'event' in step
          ? ({ kind: 'event', address, event: pack(step.event, 'event'), flow: undefined } as const)
          : ({ kind: 'start', address, flow: step.starts, input: pack(step.input, 'input') } as const)
      await postTo(await rig.runtime().open(), address, entry, undefined)
      return rig.settle()
    }
    try {
      if ('presses' in step) this.#press(step, person)
      else this.participants.act(step)
    } catch (error) {
      throw new Impossible(messageOf(error), { cause: error })
    }
    if (!step.hurried) await rig.advance('sends' in step && step.sends === 'album' ? ALBUM_QUIET_MS : 0)
  }

  #press({ presses: label, nth, shown }: Extract<DialogueStep, { presses: string }>, person: EmulatedPerson): unknown {
    if (!nth)
      return person.presses(label, shown === undefined ? {} : { message: this.keyboards[shown] ?? ({} as Message) })
    const message = person.chat.botMessages.findLast(({ reply_markup }) => reply_markup)
    const button = message?.reply_markup?.inline_keyboard.flat().filter(({ text }) => text === label)[nth]
    if (!message || !button || !('callback_data' in button))
      throw new Error(`There is no button [${label}] number ${nth + 1}.`)
    return person.pressesData(button.callback_data, { message })
  }

  async #endTask(step: Extract<DialogueStep, { task: string }>, { id, chat }: EmulatedPerson): Promise<void> {
    const find = (): HeldTask | undefined => {
      const here = this.rig.tasks.held(step.task).filter(({ args }) => args.address.chatId === chat.id)
      const alike = here.filter(({ args }) => isDeepStrictEqual(args.input, step.input))
      return alike.find(({ args }) => args.address.userId === id) ?? alike[0] ?? here[0]
    }
    const held = find()
    if (!held) throw new Impossible(`The task "${step.task}" is not running.`)
    if ('output' in step) return held.finish(step.output)
    if ('progress' in step) return held.progress(step.progress)
    await held.fail(step.error)
    for (const ms of step.retryDelays ?? []) {
      await this.rig.advance(ms)
      const retry = find()
      if (retry?.args.idempotencyKey === held.args.idempotencyKey) await retry.fail(step.error)
    }
  }
}
