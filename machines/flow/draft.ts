import type { Text } from 'statechat'
import { z } from 'zod'
import { type Destination, partOf } from '../core/step.ts'
import type { AnyWork } from '../core/work.ts'
import { type Branch, type Condition, FINISH, type Node, type Plan, survey } from './plan.ts'
import { runPart } from './run.ts'

type Next = Destination | readonly (Destination | { readonly when: Condition; readonly to: Destination })[]

/** The options of a builder that shape its machine, without their types. */
export interface Shaping {
  readonly start?: string
  readonly when?: Readonly<Record<string, Condition | undefined>>
  readonly next?: Readonly<Record<string, Next | undefined>>
  readonly on?: Readonly<Record<string, Destination | { readonly to: Destination; readonly reply?: Text }>>
  readonly input?: z.ZodType
  readonly finish?: AnyWork
  readonly done?: Plan['done']
}

const EXITS = ['next', 'again', 'restart', 'done', 'leave']
const RESERVED = [...EXITS, 'back', 'left', 'skip', FINISH, '__proto__']
const NAME = /^[\p{L}\p{M}\p{N}_$-]+$/u

/** Checks a builder's arguments, and makes its plan. Unless `ordered`, every step must say where it leads. */
export function draft(
  id: string,
  steps: readonly (readonly [string, unknown])[],
  options: Shaping,
  ordered: boolean,
): Plan {
  const refuse = (problem: string): never => {
    throw new TypeError(`Flow "${id}": ${problem}`)
  }
  const names = steps.map(([name]) => name)
  const known = (what: string, to: unknown, words: readonly string[] = []): string =>
    [...names, ...words].includes(String(to))
      ? String(to)
      : refuse(`${what} names "${String(to)}", which is no step. Use: ${[...names, ...words].join(', ')}.`)
  if (typeof id !== 'string' || id === '') throw new TypeError("A flow has no id. Give one first, such as 'register'.")
  if (names.length === 0) refuse('it has no steps. Give at least one.')
  for (const name of names) {
    if (RESERVED.includes(name)) refuse(`a step cannot be named "${name}". Avoid: ${RESERVED.join(', ')}.`)
    if (!NAME.test(name)) refuse(`a step cannot be named "${name}". Use letters, digits, _ and -.`)
  }
  const conditions = new Map(Object.entries(options.when ?? {}))
  const nexts = new Map(Object.entries(options.next ?? {}))
  for (const name of conditions.keys()) known('"when"', name)
  for (const name of nexts.keys()) known('"next"', name)

  const end = options.finish ? FINISH : 'done'
  const nodes = new Map<string, Node>()
  for (const [index, [name, step]] of steps.entries()) {
    const part = partOf(step, `Flow "${id}": "${name}"`)
    for (const to of part.exits) known(`the step "${name}"`, to, EXITS)
    if (part.kind === 'leave' && !conditions.has(name)) {
      nodes.set(name, { name, part, next: [{ to: 'leave' }] })
      continue
    }
    const given =
      nexts.get(name) ??
      (ordered ? 'next' : refuse(`"next" does not say where "${name}" leads. Name a step, or 'done'.`))
    const branches = [given]
      .flat()
      .map((branch) => (typeof branch === 'object' ? branch : { to: branch, when: undefined }))
    if (
      branches.length === 0 ||
      branches.some(({ when }, at) => (typeof when === 'function') === (at === branches.length - 1))
    ) {
      refuse(`"next" of "${name}" must list { when, to } branches, and then one plain destination for when none holds.`)
    }
    const next = branches.map(({ when, to }): Branch => {
      const checked = known(`"next" of "${name}"`, to, ordered ? ['next', 'done'] : ['done'])
      return { when, to: checked === 'next' ? (names[index + 1] ?? end) : checked === 'done' ? end : checked }
    })
    nodes.set(name, { name, part, next, when: conditions.get(name) })
  }
  if (options.finish) {
    nodes.set(FINISH, { name: FINISH, part: runPart(`Flow "${id}": "finish"`, options.finish), next: [{ to: 'done' }] })
  }
  if ([...nodes.values()].filter(({ part }) => part.kind === 'review').length > 1) {
    refuse('it has more than one review. Keep one, or put the other in a step.group.')
  }

  const on = Object.entries(options.on ?? {}).map(([type, given]) => {
    const exit = typeof given === 'object' ? given : { to: given }
    known(`"on" of "${type}"`, exit.to, ['back', ...EXITS])
    return [type, exit]
  })
  const start = known('"start"', options.start ?? (ordered ? names[0] : undefined))
  const plan = { id, start, nodes, on: Object.fromEntries(on), done: options.done, input: inputOf(id, options.input) }
  const { approaches } = survey(plan)
  const stranded = [...nodes.keys()].find((name) => !approaches.has(name))
  if (stranded !== undefined) refuse(`nothing leads to "${stranded}". Lead to it in "next", or remove it.`)
  return plan
}

function inputOf(id: string, schema: z.ZodType | undefined): Plan['input'] {
  if (!schema) return undefined
  return (given) => {
    const result = schema.safeParse(given)
    if (result.success) return result.data
    throw new TypeError(
      `Flow "${id}" was started with input that does not fit its "input": ${z.prettifyError(result.error)}`,
    )
  }
}
