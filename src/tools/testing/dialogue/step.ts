import { inspect } from 'node:util'
import type { OutsideEvent } from '../../../chart/events.ts'
import { durationText } from '../../../duration.ts'

export const ATTACHMENTS = [
  'photo',
  'sticker',
  'document',
  'contact',
  'location',
  'album',
  'video',
  'animation',
  'audio',
  'voice',
  'video_note',
] as const

/** Something other than text that a user sends. `with` is the options of the emulator's action, such as `mimeType`. */
export interface Attachment {
  readonly sends: (typeof ATTACHMENTS)[number]
  readonly with?: Readonly<Record<string, unknown>>
}

/** The run of a task, known by its name and its input. */
interface AboutTask {
  readonly task: string
  readonly input?: unknown
}

type Action =
  | { readonly says: string }
  /** `nth` tells equal labels apart. `shown` is the number of an earlier keyboard in the chat, which may be gone. */
  | { readonly presses: string; readonly nth?: number; readonly shown?: number }
  | Attachment
  | { readonly does: 'pays' | 'blocks' | 'edits' | 'votes' | 'reacts' }
  | { readonly waits: number }
  | { readonly restarts: true }
  | (AboutTask & { readonly output: unknown })
  /** `retryDelays` are waited out, and each retry fails too. */
  | (AboutTask & { readonly error: unknown; readonly retryDelays?: readonly number[] })
  | (AboutTask & { readonly progress: unknown })
  | { readonly event: OutsideEvent }
  | { readonly starts: string; readonly input: unknown }

/** One thing that happens to a bot. Plain data, so that a dialogue can be replayed, shrunk and printed. */
export type DialogueStep = Action & {
  /** The number of the person. Default: 0. */
  readonly by?: number
  /** The next step follows before the bot has heard of this one. */
  readonly hurried?: true
  /** Telegram refuses this one of the calls that follow. */
  readonly refusing?: { readonly method: string; readonly skip: number }
}

export type Dialogue = readonly DialogueStep[]

export const EDITED_TEXT = 'edited'
export const REACTION = '👍'

const MOST_CHARACTERS = 40

export const quoted = (text: string): string =>
  text.length > MOST_CHARACTERS
    ? `${JSON.stringify(`${[...text].slice(0, 8).join('')}…`)} (${text.length} characters)`
    : JSON.stringify(text)

export const shown = (value: unknown): string =>
  inspect(value, { breakLength: Number.POSITIVE_INFINITY, compact: true, depth: 6 })

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : shown(error))

function describeAction(step: DialogueStep): string {
  if ('says' in step) return step.says.startsWith('/') ? step.says : quoted(step.says)
  if ('presses' in step) return `[${step.presses}]`
  if ('sends' in step) return `${/^a/.test(step.sends) ? 'an' : 'a'} ${step.sends}`
  if ('does' in step) return `the user ${step.does}`
  if ('waits' in step) return `a wait of ${durationText(step.waits)}`
  if ('restarts' in step) return 'a restart'
  if ('event' in step) return `the event ${step.event.type}`
  if ('starts' in step) return `a start from outside`
  return `the task ${step.task} ${'output' in step ? 'finishing' : 'error' in step ? 'failing' : 'reporting progress'}`
}

/** A few words for a test's name. */
export const describeStep = (step: DialogueStep): string =>
  `${describeAction(step)}${step.by ? ' from another user' : ''}${step.refusing ? ` with ${step.refusing.method} refused` : ''}`

/** Whether the chat itself shows the step. */
export const showsInChat = (step: DialogueStep): boolean =>
  'says' in step || 'presses' in step || 'sends' in step || 'does' in step
