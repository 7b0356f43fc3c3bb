import type { Message } from 'grammy/types'
import { isService } from '../state/messages.ts'
import type { LogEntry } from '../state/records.ts'
import { describeContent, describeService, snippetOf, speakerOf } from './describe.ts'

export interface TranscriptStyle {
  readonly botName: string
  readonly formatting: boolean
  /** The name to put before an entry of this topic, if any. */
  topicName(id: number): string | undefined
  /** The name of who saw a toast, where that is not obvious. */
  viewerName(userId: number): string | undefined
}

/** One line for each thing that happened, and indented lines for the rest of its text and for its buttons. */
export function writeTranscript(log: readonly LogEntry[], style: TranscriptStyle): string {
  const blocks = log.map((entry) => {
    const topic = entry.topicId === undefined ? undefined : style.topicName(entry.topicId)
    const lines = linesOf(entry, style).join('\n').split('\n')
    const indented = lines.map((line, index) => (index === 0 || line === '' ? line : `  ${line}`)).join('\n')
    return topic === undefined ? indented : `(${topic}) ${indented}`
  })
  return blocks.join('\n')
}

function linesOf(entry: LogEntry, style: TranscriptStyle): string[] {
  switch (entry.type) {
    case 'message':
      if (isService(entry.message)) return [describeService(entry.message)]
      return [
        `${speakerOf(entry.message)}${context(entry.message)}: ${describeContent(entry.message, style.formatting)}`,
        ...buttonRows(entry.message),
        ...(entry.keyboard?.length === 0 ? ['(keyboard removed)'] : []),
        ...(entry.keyboard ?? []).map((row) => `keyboard: ${bracketed(row)}`),
      ]
    case 'edit':
      return editLines(entry.before, entry.message, style)
    case 'delete':
      return [`${entry.who} deletes ${snippetOf(entry.message)}`]
    case 'toast': {
      const viewer = style.viewerName(entry.toast.userId)
      return [
        `${style.botName} (${entry.toast.alert ? 'alert' : 'toast'}${viewer ? ` for ${viewer}` : ''}): ${entry.toast.text}`,
      ]
    }
    case 'note':
      return [entry.about ? `${entry.text} ${snippetOf(entry.about)}` : entry.text]
  }
}

function context({ reply_to_message: target, forward_origin, via_bot }: Message): string {
  if (forward_origin) return ' (forwarded)'
  if (via_bot) return ` (via ${via_bot.first_name})`
  return target && !target.forum_topic_created ? ` (replying to ${snippetOf(target)})` : ''
}

function editLines(before: Message, after: Message, { formatting }: TranscriptStyle): string[] {
  const who = speakerOf(after)
  const content = describeContent(after, formatting)
  const rows = buttonRows(after)
  const onlyButtonsChanged =
    describeContent(before, true) === describeContent(after, true) && (before.reply_markup ?? after.reply_markup)
  if (!onlyButtonsChanged) return [`${who} edits ${snippetOf(before)}: ${content}`, ...rows]
  return [`${who} ${rows.length > 0 ? 'changes' : 'removes'} the buttons of ${snippetOf(before)}`, ...rows]
}

function buttonRows({ reply_markup }: Message): string[] {
  return (reply_markup?.inline_keyboard ?? []).map((row) => bracketed(row.map(({ text }) => text)))
}

export function bracketed(labels: readonly string[]): string {
  return labels.map((label) => `[${label}]`).join(' ')
}
