import { type Guard, guard } from './chart.ts'

/** What a person sends in answer. Service messages, payments and edits are not. */
export const MESSAGES: ReadonlySet<string> = new Set(
  'text photo album animation audio document sticker video video_note voice contact venue location dice'.split(' '),
)

export const isMessage: Guard = guard('a message', ({ event }) => MESSAGES.has(event.type))
