import type { Text } from 'statechat'
import { digest } from '../core/digest.ts'
import type { Computed, Destination, Part } from '../core/step.ts'

export type Condition = (answers: never, flow: never) => unknown

export interface Branch {
  readonly when?: Condition
  readonly to: string
}

export interface Node {
  readonly name: string
  readonly part: Part
  readonly when?: Condition | undefined
  /** Where its answer leads. The last has no condition. */
  readonly next: readonly Branch[]
  /** Each answer is added to a list. */
  readonly collects?: boolean
}

/** A flow, before it is a machine. The builders differ only in how they arrive at one. */
export interface Plan {
  readonly id: string
  readonly start: string
  readonly nodes: ReadonlyMap<string, Node>
  readonly on: Readonly<Record<string, { readonly to: Destination; readonly reply?: Text | undefined }>>
  readonly done?: Computed<unknown, never, never> | undefined
  /** What tells a numeric flow's steps apart. */
  readonly numbering?: string
  /** Makes what the context keeps of the machine's input. */
  readonly input?: ((given: unknown) => unknown) | undefined
}

export const FINISH = 'finish'

/** Where a destination leads within the plan: `done` goes through `finish`, where there is one. */
export const resolved = ({ nodes }: Pick<Plan, 'nodes'>, to: Destination): string =>
  to === 'done' && nodes.has(FINISH) ? FINISH : String(to)

/** The ways that a step can be come by. */
export interface Approach {
  /** The steps that can be the last to have waited for the user. */
  readonly after: Set<string>
  /** Whether it can come before any has. */
  first: boolean
}

export interface Survey {
  /** For each step that can be reached, and for `done` and `leave`. */
  readonly approaches: ReadonlyMap<string, Approach>
  /** There is only one path, so it need not be stored. */
  readonly straight: boolean
  /** The steps that can be passed on the way to this one. */
  leadingTo(name: string): ReadonlySet<string>
}

/** Where a step can lead without an answer, apart from where an answer would. */
export function jumpsFrom(plan: Plan, { part }: Node): string[] {
  const events = part.waits ? Object.values(plan.on).map(({ to }) => to) : []
  const jumps = [...part.exits, ...events].filter((to) => !['next', 'again', 'back', 'restart'].includes(String(to)))
  return jumps.map((to) => resolved(plan, to))
}

const successors = (plan: Plan, node: Node): string[] => [...node.next.map(({ to }) => to), ...jumpsFrom(plan, node)]

/** A digest of the steps and of where their conditions are. Undefined for a flow that has none. */
export function shapeOf({ start, nodes }: Plan): string | undefined {
  const steps = [...nodes.values()]
  if (!steps.some(({ when, next, part }) => when || next.length > 1 || part.shape)) return undefined
  const outline = steps.map(({ name, when, next, part }) => [name, Boolean(when), next.map(({ to }) => to), part.shape])
  return digest(JSON.stringify([start, outline]))
}

export function survey(plan: Plan): Survey {
  const approaches = new Map<string, Approach>()
  const arrive = (name: string, from: string | undefined): void => {
    const known = approaches.get(name)
    if (known && (from === undefined ? known.first : known.after.has(from))) return
    const approach = known ?? { after: new Set(), first: false }
    approaches.set(name, approach)
    if (from === undefined) approach.first = true
    else approach.after.add(from)
    const node = plan.nodes.get(name)
    if (!node) return
    if (node.when) for (const { to } of node.next) arrive(to, from)
    for (const to of successors(plan, node)) arrive(to, node.part.waits ? name : from)
  }
  arrive(plan.start, undefined)

  const nodes = [...plan.nodes.values()]
  const simple = ({ part, when, next }: Node): boolean =>
    !when && next.length === 1 && part.kind !== 'call' && part.kind !== 'review'
  const oneWay = ([name, { after, first }]: [string, Approach]): boolean =>
    name === 'leave' || after.size + Number(first) === 1
  return {
    approaches,
    straight: nodes.every(simple) && [...approaches].every(oneWay),
    leadingTo(name) {
      const found = new Set([name])
      for (const later of found) {
        for (const earlier of approaches.get(later)?.after ?? []) found.add(earlier)
      }
      found.delete(name)
      return found
    },
  }
}
