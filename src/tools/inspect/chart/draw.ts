import type { ElkPoint } from 'elkjs'
import { INSET, type Line, ROW_HEIGHT, TITLE_HEIGHT } from './cards.ts'
import { ANY_STATE, type Box, layOut, type PlacedArrow, type PlacedState } from './layout.ts'
import type { ChartGraph, Drawing, Shape } from './model.ts'

const CORNER = 8
const HEAD = { length: 7, spread: 4 } as const

const tidy = (value: number): number => Math.round(value * 10) / 10

function shape(tag: string, given: Shape['attributes'], ...children: (Shape | string | false)[]): Shape {
  const attributes = Object.entries(given).map(([name, value]) => [
    name,
    typeof value === 'number' ? tidy(value) : value,
  ])
  return { tag, attributes: Object.fromEntries(attributes), children: children.filter((child) => child !== false) }
}

const rect = (kind: string, { x, y, width, height }: Box, rx: number): Shape =>
  shape('rect', { class: kind, x, y, width, height, rx })

const shrink = ({ x, y, width, height }: Box, dx: number, dy = dx): Box => ({
  x: x + dx,
  y: y + dy,
  width: width - 2 * dx,
  height: height - 2 * dy,
})

export async function draw(graph: ChartGraph): Promise<Drawing> {
  const { width, height, states, arrows } = await layOut(graph)
  // Text comes last, so that an arrow that has to cross a heading passes beneath it.
  return {
    width,
    height,
    shapes: [...states.map(frame), ...arrows.map(arrow), ...states.map(heading), ...arrows.flatMap(arrowLabel)],
  }
}

const roleOf = ({ parent }: PlacedState): string => (!parent ? ' root' : parent.type === 'parallel' ? ' region' : '')

function frame(placed: PlacedState): Shape {
  const { state } = placed
  return shape(
    'g',
    { class: `state ${state.type}${roleOf(placed)}`, 'data-state': state.id },
    rect('frame', placed, state.history ? 16 : 10),
    state.type === 'final' && rect('ring', shrink(placed, 3), 7),
  )
}

function heading(placed: PlacedState): Shape {
  const { state, card, x, y, width } = placed
  const isBare = state.children.length === 0 && card.rows.length === 0
  const place: Shape['attributes'] = isBare ? { x: x + width / 2, 'text-anchor': 'middle' } : { x: x + INSET }
  const rowWidth = (state.children.length === 0 ? width : card.width) - 10
  const rowAt = (index: number): Box => ({
    x: x + 5,
    y: y + TITLE_HEIGHT - 2 + index * ROW_HEIGHT,
    width: rowWidth,
    height: ROW_HEIGHT,
  })
  return shape(
    'g',
    { class: `heading ${state.children.length === 0 ? 'leaf' : 'parent'}${roleOf(placed)}`, 'data-heading': state.id },
    shape('text', { class: 'name', ...place, y: y + 21 }, card.title),
    ...card.rows.map((line, index) => row(line, rowAt(index), 'start')),
  )
}

function row(line: Line, box: Box, anchor: 'start' | 'middle'): Shape {
  return shape(
    'g',
    { class: 'row', ...(line.transition && { 'data-transitions': line.transition }) },
    shape('title', {}, line.full),
    rect('glow', box, 6),
    shape(
      'text',
      { x: box.x + (anchor === 'start' ? INSET - 5 : box.width / 2), y: box.y + 14, 'text-anchor': anchor },
      line.lead !== '' && shape('tspan', { class: 'event' }, line.lead),
      line.detail,
    ),
  )
}

function arrowLabel({ label, lines }: PlacedArrow): Shape[] {
  if (!label) return []
  const { x, y, width } = shrink(label, 1)
  const rows = lines.map((line, index) =>
    row(line, { x, y: y + index * ROW_HEIGHT, width, height: ROW_HEIGHT }, 'middle'),
  )
  return [shape('g', { class: 'label' }, rect('pill', label, 7), ...rows)]
}

/** The point that lies `distance` from one point towards another. */
function towards(from: ElkPoint, to: ElkPoint, distance: number): ElkPoint {
  const share = distance / (Math.hypot(to.x - from.x, to.y - from.y) || 1)
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share }
}

const at = ({ x, y }: ElkPoint): string => `${tidy(x)} ${tidy(y)}`
const apart = (one: ElkPoint, other: ElkPoint): number => Math.hypot(one.x - other.x, one.y - other.y)

function roundedPath(points: readonly ElkPoint[]): string {
  const steps = points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]]
    if (!before || !after) return `${before ? 'L' : 'M'}${at(point)}`
    const radius = Math.min(CORNER, apart(point, before) / 2, apart(point, after) / 2)
    return `L${at(towards(point, before, radius))}Q${at(point)} ${at(towards(point, after, radius))}`
  })
  return steps.join('')
}

function anyState({ x, y }: ElkPoint): Shape[] {
  const { width, height } = ANY_STATE
  return [
    rect('line any', { x: x - width / 2, y: y - height, width, height }, 10),
    shape('text', { x, y: y - 6.5, 'text-anchor': 'middle' }, 'any'),
  ]
}

function arrow({ from, points, lines }: PlacedArrow): Shape {
  const [start = { x: 0, y: 0 }] = points
  const tip = points.at(-1) ?? start
  const base = towards(tip, points.findLast((point) => apart(point, tip) > 0.5) ?? start, HEAD.length)
  const wing = (side: number): ElkPoint => ({
    x: base.x + ((tip.y - base.y) * side * HEAD.spread) / HEAD.length,
    y: base.y - ((tip.x - base.x) * side * HEAD.spread) / HEAD.length,
  })
  return shape(
    'g',
    { class: 'arrow', 'data-transitions': lines.map(({ transition }) => transition).join(' ') },
    shape('path', { class: 'line', d: roundedPath([...points.slice(0, -1), base]) }),
    shape('path', { class: 'tip', d: `M${at(tip)}L${at(wing(1))}L${at(wing(-1))}Z` }),
    from === 'start' && shape('circle', { class: 'tip', cx: start.x, cy: start.y - 4, r: 4.5 }),
    ...(from === 'inside' ? anyState(start) : []),
  )
}
