import type { ChartGraph, ChartState } from '../../inspect/chart/model.ts'

/** Mermaid has no quoting, but it reads entity codes. Two underscores, or one at a word's edge, would be Markdown. */
const escaped = (text: string): string =>
  text.replace(
    /[^\p{L}\p{N} .,/+?!=()_-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=direction) /giu,
    (character) => `#${character.codePointAt(0)};`,
  )

const statesOf = (state: ChartState): ChartState[] => [state, ...state.children.flatMap(statesOf)]

/** One state diagram, with a box for each machine. */
export function mermaidOf(graphs: readonly ChartGraph[]): string {
  let count = 0
  const lines = graphs.flatMap((graph) => {
    const names = new Map(statesOf(graph.root).map(({ id }) => [id, `s${count++}`]))
    const nameOf = (id: string): string => names.get(id) as string
    return [...stateLines(graph.root, nameOf), ...arrowLines(graph, nameOf)]
  })
  return ['stateDiagram-v2', ...indented(lines)].join('\n')
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`)

function stateLines(state: ChartState, nameOf: (id: string) => string): string[] {
  const { id, key, type, history, initial, invokes, children } = state
  const notes = [...(history ? [history === 'deep' ? 'H*' : 'H'] : []), ...invokes.map((name) => `invoke ${name}`)]
  const head = `state "${escaped(notes.length > 0 ? `${key} (${notes.join(', ')})` : key)}" as ${nameOf(id)}`
  if (children.length === 0) return [head]
  const inside = children.flatMap((child, index) => [
    ...(type === 'parallel' && index > 0 ? ['--'] : []),
    ...stateLines(child, nameOf),
    ...(child.id === initial ? [`[*] --> ${nameOf(child.id)}`] : []),
    ...(child.type === 'final' ? [`${nameOf(child.id)} --> [*]`] : []),
  ])
  return [`${head} {`, ...indented(inside), '}']
}

/** Outside all boxes, where naming a state does not move it. Mermaid keeps one loop for a state, so labels share arrows. */
function arrowLines({ transitions }: ChartGraph, nameOf: (id: string) => string): string[] {
  const arrows = new Map<string, Set<string>>()
  for (const { source, targets, label } of transitions) {
    for (const target of targets.length > 0 ? targets : [source]) {
      const arrow = `${nameOf(source)} --> ${nameOf(target)}`
      arrows.set(arrow, (arrows.get(arrow) ?? new Set<string>()).add(escaped(label)))
    }
  }
  return [...arrows].map(([arrow, labels]) => `${arrow} : ${[...labels].join('<br>')}`)
}
