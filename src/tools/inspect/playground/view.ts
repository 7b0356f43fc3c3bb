import type { BotCommand, Message, ReplyKeyboardMarkup } from 'grammy/types'

/** All that the page shows of one bot. It gets the whole of it at each change. */
export interface BotView extends Standing {
  readonly file: string
  readonly status: 'starting' | 'running' | 'stuck' | 'down'
  /** Why the file as it is saved does not run. */
  readonly loadProblem: Problem | undefined
  /** The latest error of the running bot, until it is dismissed. */
  readonly problem: Problem | undefined
  /** How often the bot has started. */
  readonly runs: number
  readonly clock: { readonly now: number; readonly paused: boolean }
  readonly group: { readonly id: number; readonly title: string; readonly messages: readonly Message[] }
  readonly people: readonly PersonView[]
  readonly charts: readonly ChartName[]
  /** The page that leads to Stately's inspector. */
  readonly inspector: string | undefined
  readonly turns: readonly TurnView[]
  /** The ids of the turns that one can go back to. */
  readonly checkpoints: readonly number[]
}

/** What is waiting in the bot's store. */
export interface Standing {
  readonly conversations: readonly ConversationView[]
  readonly delayed: readonly { readonly chatId: number; readonly due: number; readonly event: string }[]
}

export interface Problem {
  readonly title: string
  readonly message: string
  /** The innermost place in the author's own code, with the lines around it. */
  readonly source?: { readonly file: string; readonly line: number; readonly lines: readonly [number, string][] }
  readonly stack?: string
}

export type ChatKind = 'private' | 'group'

export interface PersonView {
  readonly id: number
  readonly name: string
  /** Of their private chat. */
  readonly messages: readonly Message[]
  readonly seats: Readonly<Record<ChatKind, SeatView>>
}

/** What one person sees of a chat and others may not. */
export interface SeatView {
  readonly keyboard: ReplyKeyboardMarkup | undefined
  readonly commands: readonly BotCommand[]
  readonly action: string | undefined
  readonly draft: string | undefined
  readonly toastCount: number
  readonly toast: { readonly text: string; readonly alert: boolean } | undefined
}

export interface ChartName {
  /** The flow's id, and for a child machine the names that lead to it. */
  readonly key: string
  readonly flow: string
  /** Changes when the machine's shape does. */
  readonly digest: string
}

export interface ConversationView {
  readonly id: string
  readonly flow: string
  readonly chatId: number
  readonly userId: number
  readonly scope: 'sender' | 'chat' | 'user' | 'key'
  readonly ended: boolean
  /** The flow, then its running child machines. */
  readonly machines: readonly MachineView[]
  readonly timers: readonly { readonly due: number; readonly event: string }[]
  readonly tasks: readonly string[]
}

export interface MachineView {
  readonly chart: string
  readonly name: string
  /** The paths of its innermost active states. */
  readonly state: string
  readonly active: readonly string[]
  /** The ids of the transitions that the turn took. */
  readonly taken: readonly string[]
  readonly context: ValueView
}

export interface ValueView {
  readonly kind: 'string' | 'number' | 'other' | 'object'
  readonly text: string
  readonly entries?: readonly (readonly [string, ValueView])[]
}

/** Words and names from the code, in turns. */
export type Sentence = readonly string[]

export interface TurnView {
  readonly id: number
  readonly at: number
  readonly chatId: number | undefined
  readonly userId: number | undefined
  readonly cause: string
  /** What came in, such as the text, the button or the timer. */
  readonly input: string
  readonly event: string | undefined
  readonly route: string | undefined
  readonly reason: Sentence
  /** The routes that did not get it, each with why. */
  readonly passedOver: readonly { readonly route: string; readonly reason: Sentence }[]
  readonly problem: Problem | undefined
  readonly conversations: readonly ConversationView[]
}

/** The dialogue as a test file, with and without the time that passed between its steps. */
export interface TestView {
  readonly timed: string
  readonly untimed: string
  readonly timeMattered: boolean
}
