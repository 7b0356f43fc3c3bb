import type { Update } from 'grammy/types'
import type { AnyStateMachine } from 'xstate'
import { INTERNALS } from '../../../bot/internals.ts'
import { flowSettingsOf } from '../../../chart/flow.ts'
import { sharedKeyOf } from '../../../engine/conversation/keys.ts'
import { type StoredConversation, unsealConversation } from '../../../engine/format.ts'
import type { ConversationReport } from '../../../engine/reports.ts'
import { mailboxOf } from '../../../kernel/names.ts'
import type { ChatKind } from '../dialogue/participants.ts'
import { Impossible, Player, type StepResult } from '../dialogue/player.ts'
import { type Dialogue, type DialogueStep, shown } from '../dialogue/step.ts'
import { createEmulator } from '../emulator/index.ts'
import { type Sample, sampleOfExample, stepOf } from '../model/samples.ts'
import type { Setting } from '../model/simulation.ts'
import { servicesOf } from '../rig.ts'
import type { Start, Subject } from './options.ts'

/** What the real bot began a flow with. */
export interface Beginning {
  readonly setting: Setting
  readonly input: unknown
  readonly now: number
  readonly update: Update | undefined
}

/** Steps that start a flow. With no `beginning` they do not, and playing them shows why. */
export interface Opening {
  readonly place: ChatKind
  readonly steps: Dialogue
  readonly beginning: Beginning | undefined
}

export async function readRecord(
  { rig }: Player,
  { key, address }: ConversationReport,
): Promise<StoredConversation | undefined> {
  const { store, shared } = await rig.runtime().open()
  const sharedKey = sharedKeyOf(key)
  const record =
    sharedKey === undefined ? (await store.read(mailboxOf(address), [key]))[0] : (await shared.get(sharedKey)).value
  return typeof record === 'string' ? unsealConversation(record) : undefined
}

export function startIn(
  { turns }: StepResult,
  flow: AnyStateMachine,
): { report: ConversationReport; now: number; update: Update | undefined } | undefined {
  for (const { conversations, startedAt, update } of turns) {
    const report = conversations.find(({ started, flow: { id } }) => started && id === flow.id)
    if (report) return { report, now: startedAt, update }
  }
  return undefined
}

export function settingOf(
  { bot, routes, rigOptions }: Subject,
  where: Pick<Setting, 'flow' | 'place' | 'locale' | 'address'>,
): Setting {
  const { services, emulator } = rigOptions()
  const translate = bot[INTERNALS].settings.languages?.translator(where.locale) ?? (() => undefined)
  return { ...where, routes, translate, services: servicesOf(bot, services), me: createEmulator(emulator).botInfo }
}

interface Trial extends Opening {
  /** The flow was reached, and threw. */
  readonly threw: boolean
  /** The buttons that were left on show. */
  readonly labels: readonly string[]
}

function attempt(subject: Subject, flow: AnyStateMachine, place: ChatKind, steps: Dialogue): Promise<Trial> {
  return Player.run(subject, place, async (player) => {
    const trial = { place, steps, beginning: undefined, threw: false, labels: [] }
    let last: StepResult | undefined
    try {
      for (const step of steps) last = await player.perform(step)
    } catch (error) {
      if (!(error instanceof Impossible)) throw error
      return trial
    }
    const start = last && startIn(last, flow)
    if (!start) {
      const { lastMessage, keyboard } = player.participants.person().chat
      const buttons = [lastMessage?.reply_markup?.inline_keyboard ?? [], keyboard?.keyboard ?? []].flat(2)
      const threw = last?.turns.some((turn) => turn.failure && turn.flow === flow.id) ?? false
      return { ...trial, threw, labels: buttons.map((button) => Object(button).text ?? button) }
    }
    const { report, now, update } = start
    const locale = (await readRecord(player, report))?.l
    const setting = settingOf(subject, { flow, place, locale, address: report.address })
    return { ...trial, beginning: { setting, input: report.input, now, update } }
  })
}

const isFound = ({ beginning, threw }: Trial): boolean => beginning !== undefined || threw

/** Tries the steps where the flow most likely belongs, and then in the other kind of chat. */
async function attemptAnywhere(subject: Subject, flow: AnyStateMachine, steps: Dialogue): Promise<Trial> {
  const [likely, other] =
    flowSettingsOf(flow).scope === 'chat' ? (['group', 'private'] as const) : (['private', 'group'] as const)
  const first = await attempt(subject, flow, likely, steps)
  const second = isFound(first) ? first : await attempt(subject, flow, other, steps)
  return isFound(second) ? second : first
}

function stepsOf(flow: AnyStateMachine, start: Start): DialogueStep[] {
  if (typeof start === 'object' && 'input' in start) return [{ starts: flow.id, input: start.input }]
  return ([start].flat() as Sample[]).map(stepOf)
}

/** A handler may start the flow itself, or show a button that does. */
async function throughHandlers(subject: Subject, flow: AnyStateMachine): Promise<Trial | undefined> {
  const handlers = subject.routes.routes.filter(
    (route) => route.flow === undefined && !route.builtIn && route.stage === 'route',
  )
  for (const step of handlers.flatMap(({ example }) => sampleOfExample(example)).map(stepOf)) {
    const trial = await attemptAnywhere(subject, flow, [step])
    if (isFound(trial)) return trial
    for (const presses of trial.labels) {
      const pressed = await attempt(subject, flow, trial.place, [step, { presses }])
      if (isFound(pressed)) return pressed
    }
  }
  return undefined
}

/** Finds how a flow starts by trying the bot's routes, so that the model begins with the input that they really give. */
export async function openingsOf(subject: Subject, flow: AnyStateMachine): Promise<Opening[]> {
  const given = Object.entries(subject.options.starts ?? {}).find(([id]) => id === flow.id)?.[1]
  const routes = subject.routes.routes.filter((route) => route.flow === flow.id)
  const trials: Trial[] = []
  for (const start of given ?? routes.flatMap(({ example }) => sampleOfExample(example)))
    trials.push(await attemptAnywhere(subject, flow, stepsOf(flow, start)))
  if (given) return trials
  const signs = trials.map(({ place, beginning }) => `${place} ${shown(beginning?.input)}`)
  const found = trials.filter((trial, index) => isFound(trial) && signs.indexOf(signs[index] as string) === index)
  if (found.length > 0) return found
  return [
    (await throughHandlers(subject, flow)) ??
      (await attemptAnywhere(subject, flow, stepsOf(flow, { input: undefined }))),
  ]
}
