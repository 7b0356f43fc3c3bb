import type { ChartGraph, ChartState, ChartTransition } from '../../inspect/chart/model.ts'

/** Mermaid has no quoting, but it reads entity codes. Two underscores, or one at a word's edge, would be Markdown. */
const escaped = (text: string): string =>
  text.replace(
    /[^\p{L}\p{N} .,/+?!=()_-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=direction) /giu,
    (character) => `#${character.codePointAt(0)};`,
  )

const statesOf = (state: ChartState): ChartState[] => [state, ...state.children.flatMap(statesOf)]

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`)

/** One state diagram, with a box for each machine. */
export function mermaidOf(graphs: readonly ChartGraph[]): string {
  let count = 0
  const lines = graphs.flatMap(({ root, transitions }) => {
    const names = new Map(statesOf(root).map(({ id }) => [id, `s${count++}`]))
    const nameOf = (id: string): string => names.get(id) as string
    const arrows = statesOf(root).flatMap((state) => arrowsFrom(state, transitions, nameOf))
    return [...stateLines(root, arrows, nameOf), ...arrowLines(arrows)]
  })
  return ['stateDiagram-v2', ...indented(lines)].join('\n')
}

type NameOf = (id: string) => string

interface Arrow {
  readonly from: string
  /** Undefined when it stays in its state. Mermaid draws loops over other labels, so these are listed in the box. */
  readonly to: string | undefined
  readonly label: string
}

/** Mermaid cannot draw an arrow from a box to what is inside it, so those start at a stand-in with this name. */
const anyIn = (name: string): string => `${name}_any`

function arrowsFrom(state: ChartState, transitions: readonly ChartTransition[], nameOf: NameOf): Arrow[] {
  const inside = new Set(statesOf(state).map(({ id }) => id))
  const name = nameOf(state.id)
  return transitions
    .filter(({ source }) => source === state.id)
    .flatMap(({ targets, label }) =>
      (targets.length > 0 ? targets : [state.id]).map((target) => ({
        from: state.children.length > 0 && inside.has(target) ? anyIn(name) : name,
        to: target === state.id ? undefined : nameOf(target),
        label: escaped(label),
      })),
    )
}

function boxLines(name: string, title: string, arrows: readonly Arrow[]): string[] {
  const staying = arrows.filter(({ from, to }) => from === name && to === undefined)
  return [`state "${escaped(title)}" as ${name}`, ...staying.map(({ label }) => `${name} : ${label}`)]
}

function stateLines(state: ChartState, arrows: readonly Arrow[], nameOf: NameOf): string[] {
  const { id, key, type, history, initial, invokes, children } = state
  const notes = [...(history ? [history === 'deep' ? 'H*' : 'H'] : []), ...invokes.map((name) => `invoke ${name}`)]
  const box = boxLines(nameOf(id), notes.length > 0 ? `${key} (${notes.join(', ')})` : key, arrows)
  if (children.length === 0) return box
  const parts = children.map((child) => [
    ...stateLines(child, arrows, nameOf),
    ...(child.id === initial ? [`[*] --> ${nameOf(child.id)}`] : []),
    ...(child.type === 'final' ? [`${nameOf(child.id)} --> [*]`] : []),
  ])
  const any = anyIn(nameOf(id))
  if (arrows.some(({ from }) => from === any)) parts.push(boxLines(any, '(any state here)', arrows))
  const inside = parts.flatMap((lines, index) => (type === 'parallel' && index > 0 ? ['--', ...lines] : lines))
  return [`${box[0]} {`, ...indented(inside), '}']
}

/** They go outside all boxes, where naming a state does not move it. Those between the same states are drawn as one. */
function arrowLines(arrows: readonly Arrow[]): string[] {
  const labels = new Map<string, Set<string>>()
  for (const { from, to, label } of arrows) {
    const arrow = `${from} --> ${to}`
    if (to !== undefined) labels.set(arrow, (labels.get(arrow) ?? new Set<string>()).add(label))
  }
  return [...labels].map(([arrow, texts]) => `${arrow} : ${[...texts].join('<br>')}`)
}
