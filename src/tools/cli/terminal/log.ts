import { join } from 'node:path'
import type { ErrorSummary, Logger } from '../../../kernel/reporter.ts'
import { packageFolder } from '../manifest.ts'

const FOREIGN = ['node_modules', 'node:', join(packageFolder, 'src'), join(packageFolder, 'dist')]

/** A bot's warnings and errors in words, in place of its JSON log. An error brings the frames of the author's own code. */
export function problemLog(write: (text: string) => void): Logger {
  const tell =
    (level: 'warning' | 'error'): Logger['error'] =>
    (fields, message) => {
      const error = fields.err as ErrorSummary | undefined
      const lines = [`${level}: ${message}${error ? `: ${error.message}` : ''}`, ...ownFrames(error?.stack)]
      write(lines.join('\n').replace(/\n\s*/g, '\n  '))
    }
  return { debug() {}, info() {}, warn: tell('warning'), error: tell('error'), isLevelEnabled: () => false }
}

export const ownFrames = (stack = ''): string[] =>
  stack
    .split('\n')
    .filter((line) => /^\s+at .*:\d+:\d+/.test(line) && !FOREIGN.some((place) => line.includes(place)))
    .slice(0, 3)
