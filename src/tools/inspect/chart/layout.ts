import type { ELK, ElkExtendedEdge, ElkNode, ElkPoint } from 'elkjs'
import { arrowLine, type Card, cardOf, type Line, ROW_HEIGHT } from './cards.ts'
import type { ChartGraph, ChartState } from './model.ts'

export interface Box {
  readonly x: number
  readonly y: number
  readonly width: number
  readonly height: number
}

export interface PlacedState extends Box {
  readonly state: ChartState
  readonly card: Card
  readonly parent: ChartState | undefined
}

/** All transitions from one state to another. */
export interface PlacedArrow {
  /** `start` leads to an initial state. `inside` is for a transition from a state to one within it. */
  readonly from: 'state' | 'start' | 'inside'
  readonly points: readonly ElkPoint[]
  readonly lines: readonly Line[]
  readonly label: Box | undefined
}

export interface Layout {
  readonly width: number
  readonly height: number
  /** Parents first. */
  readonly states: readonly PlacedState[]
  readonly arrows: readonly PlacedArrow[]
}

/** The size of the mark at which an arrow from `inside` begins. */
export const ANY_STATE = { width: 38, height: 20 } as const
const PADDING = 16
const LABEL_INSET = 7

const SPACING = {
  'elk.spacing.nodeNode': '20',
  'elk.spacing.edgeNode': '14',
  'elk.spacing.edgeEdge': '10',
  'elk.layered.spacing.nodeNodeBetweenLayers': '16',
  'elk.layered.spacing.edgeNodeBetweenLayers': '14',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '8',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  // From the initial state on, so that the way forward runs down the page and only the ways back run up.
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
}

const OPTIONS = {
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
  'elk.padding': '[top=12,left=12,bottom=12,right=12]',
  ...SPACING,
}

let engine: Promise<ELK> | undefined

async function startEngine(): Promise<ELK> {
  const { default: Engine } = await import('elkjs/lib/elk.bundled.js')
  return new (Engine as unknown as new () => ELK)()
}

// An id's first word tells what its node is.
const nodeId = (id: string): string => `state ${id}`
const insideId = (source: string, target: string): string => `inside ${JSON.stringify([source, target])}`

const holds = ({ children }: ChartState, id: string): boolean =>
  children.some((child) => child.id === id || holds(child, id))

export async function layOut(graph: ChartGraph): Promise<Layout> {
  const parts = new Map<string, Omit<PlacedState, keyof Box>>()
  const arrows = new Map<string, { readonly from: string; readonly to: string; readonly lines: Line[] }>()

  const arrow = (from: string, to: string): Line[] => {
    const id = JSON.stringify([from, to])
    const found = arrows.get(id) ?? { from, to, lines: [] }
    arrows.set(id, found)
    return found.lines
  }

  const nodeOf = (state: ChartState, parent?: ChartState): ElkNode => {
    const id = nodeId(state.id)
    const card = cardOf(state, graph)
    parts.set(id, { state, card, parent })
    if (state.children.length === 0) return { id, width: card.width, height: card.height }
    const children = state.children.map((child) => nodeOf(child, state))
    if (state.initial !== undefined) {
      children.unshift({ id: `start ${state.id}`, width: 8, height: 8 })
      arrow(`start ${state.id}`, nodeId(state.initial))
    }
    // From the border, these arrows would cross the heading, and often the whole state.
    const inward = graph.transitions.flatMap(({ source, targets }) => (source === state.id ? targets : []))
    for (const target of new Set(inward))
      if (holds(state, target)) children.push({ id: insideId(state.id, target), ...ANY_STATE })
    const layoutOptions = {
      ...SPACING,
      'elk.padding': `[top=${card.height + 8},left=${PADDING},bottom=${PADDING},right=${PADDING}]`,
      'elk.nodeSize.constraints': 'MINIMUM_SIZE',
      // ELK turns a downward layout on its side while it works, and leaves this size unturned.
      'elk.nodeSize.minimum': `(${card.height},${card.width})`,
    }
    return { id, children, layoutOptions }
  }

  const root = nodeOf(graph.root)
  for (const transition of graph.transitions) {
    for (const target of transition.targets) {
      const source = parts.get(nodeId(transition.source))?.state
      const from = source && holds(source, target) ? insideId(source.id, target) : nodeId(transition.source)
      if (target !== transition.source) arrow(from, nodeId(target)).push(arrowLine(transition))
    }
  }
  const edges = [...arrows].map(([id, { from, to, lines }]): ElkExtendedEdge => {
    const width = Math.max(...lines.map((line) => line.width)) + 2 * LABEL_INSET
    const label = { text: id, width, height: lines.length * ROW_HEIGHT + 2 }
    const labels = lines.length > 0 ? [{ ...label, layoutOptions: { 'elk.edgeLabels.inline': 'true' } }] : []
    return { id, sources: [from], targets: [to], labels }
  })

  engine ??= startEngine()
  const placed: ElkNode = await (await engine).layout({ id: 'chart', layoutOptions: OPTIONS, children: [root], edges })
  const flatten = (node: ElkNode): ElkNode[] => [node, ...(node.children ?? []).flatMap(flatten)]
  return {
    width: Math.ceil(placed.width ?? 0),
    height: Math.ceil(placed.height ?? 0),
    states: flatten(placed).flatMap((node) => {
      const part = parts.get(node.id)
      return part ? { ...part, ...boxOf(node) } : []
    }),
    arrows: (placed.edges ?? []).map(({ id, sections = [], labels: [label] = [] }) => ({
      from: arrows.get(id)?.from.split(' ')[0] as PlacedArrow['from'],
      points: sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [startPoint, ...bendPoints, endPoint]),
      lines: arrows.get(id)?.lines ?? [],
      label: label && boxOf(label),
    })),
  }
}

const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({ x, y, width, height })
