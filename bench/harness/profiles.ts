import { mkdirSync, readFileSync } from 'node:fs'
import type { Profiler, Runtime } from 'node:inspector'
import { join } from 'node:path'
import { figure, markdown } from './report.ts'

const TOP_FUNCTIONS = 25
const OTHER = 'Node: promises, streams and native code'

/** The first that matches a function's file, or its name if it has no file, is its part. */
const PARTS: readonly (readonly [string, RegExp])[] = [
  ['Garbage collection', /^\(garbage collector\)$/],
  ['HTTP', /\/undici\/|^wasm:|^node:_?http|\/transport\.[jt]s$|\/grammy\/out\/core\//],
  ['The store', /\/node_modules\/(ioredis|@ioredis|redis-parser|libsql)\/|\/src\/store\//],
  ['XState, and restoring and storing its actors', /\/node_modules\/xstate\/|\/actor\//],
  ['JSON of entries, records and replies', /\/src\/.*\/(format|codec)\.ts$/],
  ['The rest of the runtime, and the bot', /^file:/],
]

const builtFiles = new Map<string, string[]>()

/** A function's file. The package is a bundle, in which a comment names the source of what follows. */
function fileOf({ url, lineNumber }: Runtime.CallFrame): string {
  if (!url.includes('/dist/lib/')) return url
  const lines = builtFiles.get(url) ?? readFileSync(new URL(url), 'utf8').split('\n')
  builtFiles.set(url, lines)
  const comment = lines.findLast((line, index) => index <= lineNumber && /^\/\/ \S+\.[jt]s$/.test(line))
  return comment ? `file:///${comment.slice(3)}` : url
}

const nameOf = ({ functionName }: Runtime.CallFrame, file: string): string =>
  `${functionName || '(anonymous)'} ${file.replace(/.*\/(node_modules|dist)\/(?=.*\/)|^file:\/+/, '')}`

type Tally = Map<string, number>

/** Adds a profile's busy samples. Node's own code counts for the part that called it, as a write does for HTTP. */
function count({ nodes }: Profiler.Profile, parts: Tally, functions: Tally): void {
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const visit = (node: Profiler.ProfileNode | undefined, callersPart: string): void => {
    if (!node || node.callFrame.functionName === '(idle)' || node.callFrame.url.endsWith('/bots/probe.js')) return
    const { callFrame, hitCount = 0, children = [] } = node
    const file = fileOf(callFrame)
    const part = PARTS.find(([, pattern]) => pattern.test(file || callFrame.functionName))?.[0] ?? callersPart
    parts.set(part, (parts.get(part) ?? 0) + hitCount)
    functions.set(nameOf(callFrame, file), (functions.get(nameOf(callFrame, file)) ?? 0) + hitCount)
    for (const id of children) visit(byId.get(id), part)
  }
  visit(nodes[0], OTHER)
}

function shares(tally: Tally): string[][] {
  const total = [...tally.values()].reduce((sum, hits) => sum + hits, 0)
  return [...tally].sort(([, a], [, b]) => b - a).map(([name, hits]) => [name, `${figure((hits * 100) / total, 1)}%`])
}

/** The CPU profiles of --profile. */
export class Profiles {
  readonly #folder: string
  readonly #files = new Map<string, string[]>()

  constructor(folder: string) {
    this.#folder = folder
    mkdirSync(folder, { recursive: true })
  }

  /** Has `write` make the file of one run of a bot. */
  async add(bot: string, run: string, write: (file: string) => Promise<unknown>): Promise<void> {
    const file = join(this.#folder, `${run}.cpuprofile`)
    await write(file)
    this.#files.set(bot, [...(this.#files.get(bot) ?? []), file])
  }

  /** Where each bot's main thread spent its busy time, in the runs since the last call. */
  takeSummaries(): string[] {
    const summaries = [...this.#files].flatMap(([bot, files]) => {
      const [parts, functions]: [Tally, Tally] = [new Map(), new Map()]
      for (const file of files) count(JSON.parse(readFileSync(file, 'utf8')), parts, functions)
      const top = shares(functions).slice(0, TOP_FUNCTIONS)
      return [
        markdown({ title: `Busy time by part: ${bot}`, table: [['Part', 'Share'], ...shares(parts)], notes: [] }),
        markdown({ title: `Top functions: ${bot}`, table: [['Function', 'Own time'], ...top], notes: [] }),
      ]
    })
    this.#files.clear()
    return summaries
  }
}
