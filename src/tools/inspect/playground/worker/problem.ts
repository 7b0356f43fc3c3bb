import { existsSync, readFileSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect, stripVTControlCharacters } from 'node:util'
import { isAuthors } from '../own-files.ts'
import type { Problem } from '../view.ts'

const AROUND = 2
/** A place in a stack trace, or at the start of a line in one of esbuild's messages. */
const PLACE = /(?:^|\(|at (?:async )?)((?:file:\/\/|\/|[A-Z]:\\)[^\n]*?)(?:\?[^\n:]*)?:(\d+)(?::\d+|$)/gm

/** Describes whatever was thrown, and finds where in the author's code. */
export function problemOf(title: string, thrown: unknown): Problem {
  const { name = 'Error', message, stack } = Object(thrown) as Partial<Error>
  if (typeof message !== 'string') return { title, message: typeof thrown === 'string' ? thrown : inspect(thrown) }
  const text = stripVTControlCharacters(message).replace(/^Transform failed with .*\n/, '')
  const frames = String(stack ?? '').replace(message, '')
  return {
    title,
    message: shorten(name === 'Error' || name === 'TransformError' ? text : `${name}: ${text}`),
    source: sourceOf(`${text}\n${frames}`),
    stack:
      shorten(
        frames
          .match(/^\s+at .*$/gm)
          ?.map((frame) => frame.trim())
          .join('\n') ?? '',
      ) || undefined,
  }
}

const shorten = (text: string): string => text.replaceAll(process.cwd() + sep, '')

function sourceOf(trace: string): Problem['source'] {
  for (const [, place = '', number] of trace.matchAll(PLACE)) {
    try {
      // A source map leaves a path percent-encoded.
      const path = place.startsWith('file:') ? fileURLToPath(place) : existsSync(place) ? place : decodeURI(place)
      if (!isAbsolute(path) || !isAuthors(path)) continue
      const line = Number(number)
      const lines = readFileSync(path, 'utf8')
        .split(/\r?\n/)
        .map((text, index): [number, string] => [index + 1, text.slice(0, 240)])
        .filter(([at]) => Math.abs(at - line) <= AROUND)
      return { file: relative(process.cwd(), path), line, lines }
    } catch {
      // It only looked like a file.
    }
  }
  return undefined
}
