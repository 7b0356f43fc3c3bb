import fc from 'fast-check'
import { is, reply } from 'statechat'
import { expect, test } from 'vitest'
import { type AnyStateMachine, and, assign, createMachine, not } from 'xstate'
import { chartSvg, graphOf } from '../../src/tools/inspect/chart/index.ts'
import { type Box, layOut } from '../../src/tools/inspect/chart/layout.ts'
import { delivery } from './bots/delivery.ts'

const overlap = (one: Box, other: Box) =>
  one.x < other.x + other.width &&
  other.x < one.x + one.width &&
  one.y < other.y + other.height &&
  other.y < one.y + one.height

const touches = ({ x, y, width, height }: Box, point = { x: -9, y: -9 }) =>
  overlap({ x, y, width, height }, { x: point.x - 1.5, y: point.y - 1.5, width: 3, height: 3 })

const borders = (box: Box, point?: { x: number; y: number }) =>
  touches(box, point) && !touches({ x: box.x + 3, y: box.y + 3, width: box.width - 6, height: box.height - 6 }, point)

async function expectTidy(machine: AnyStateMachine) {
  const graph = graphOf(machine)
  const { states, arrows } = await layOut(graph)
  const placed = (id: string | undefined) => states.find(({ state }) => state.id === id) as (typeof states)[number]
  for (const it of states) {
    expect(it.width).toBeGreaterThanOrEqual(it.card.width)
    if (!it.parent) continue
    const parent = placed(it.parent.id)
    expect(it.x > parent.x && it.x + it.width < parent.x + parent.width).toBe(true)
    expect(it.y >= parent.y + parent.card.height && it.y + it.height < parent.y + parent.height).toBe(true)
  }
  const solid = [
    ...states.filter(({ state }) => state.children.length === 0),
    ...arrows.flatMap(({ label }) => label ?? []),
  ]
  expect(solid.filter((one) => solid.some((other) => one !== other && overlap(one, other)))).toEqual([])
  for (const { id, source, targets } of graph.transitions) {
    for (const target of targets.filter((it) => it !== source)) {
      const joins = arrows.some(
        ({ from, lines, points }) =>
          lines.some(({ transition }) => transition === id) &&
          (from === 'inside' ? touches : borders)(placed(source), points[0]) &&
          borders(placed(target), points.at(-1)),
      )
      expect(joins, `${source} to ${target}`).toBe(true)
    }
  }
  return states.length
}

test('a chart of 30 nested and parallel states has no overlap, and each arrow joins its states', async () => {
  expect(await expectTidy(delivery)).toBe(30)
})

test('so has a machine of any shape', async () => {
  const index = fc.nat(8)
  const shape = fc.array(
    fc.record({ parent: index, parallel: fc.boolean(), targets: fc.array(index, { maxLength: 2 }) }),
    {
      minLength: 9,
      maxLength: 9,
    },
  )
  const tidy = fc.asyncProperty(shape, async (nodes) => {
    const config = (at: number): object => {
      const children = nodes.flatMap(({ parent }, child) => (child > 0 && parent % child === at ? child : []))
      const { parallel, targets = [] } = nodes[at] ?? {}
      return {
        id: `s${at}`,
        on: Object.fromEntries(targets.map((target) => [`to${target}`, `#s${target}`])),
        states: Object.fromEntries(children.map((child) => [`state${child}`, config(child)])),
        ...(children.length > 0 && (parallel ? { type: 'parallel' } : { initial: `state${children[0]}` })),
      }
    }
    await expectTidy(createMachine(config(0)))
  })
  await fc.assert(tidy, { seed: 7, numRuns: 20 })
})

test('transitions are labelled in words', () => {
  const { root, transitions } = graphOf(
    createMachine({
      initial: 'asking',
      states: {
        asking: {
          entry: reply('Name?'),
          invoke: { src: 'lookUp', onDone: 'done', onError: 'done' },
          after: { 120000: 'done', patience: 'done' },
          always: { guard: and(['ready', not('late')]), target: 'done' },
          on: { text: [{ guard: is.text.equals('x') }, { guard: ({ event }) => event.ok, actions: assign({}) }] },
        },
        done: { type: 'final' },
      },
    }),
  )
  expect(root.children[0]).toMatchObject({ entry: ['reply “Name?”'], exit: [], invokes: ['lookUp'] })
  expect(transitions.map(({ label }) => label)).toEqual([
    `text [${is.text.equals('x').description}]`,
    'text [event.ok]',
    ...['done', 'error', 'after 2m', 'after patience', 'always [ready and not late]'],
  ])
  expect(transitions[1]).toMatchObject({ targets: [], actions: ['assign'] })
})

test('names stay text in the SVG', async () => {
  const name = '<script>"&\u0000'
  const svg = await chartSvg(createMachine({ id: name, initial: name, states: { [name]: { on: { [name]: {} } } } }))
  expect(svg).not.toMatch(/<script|\0/)
  expect(svg).toContain('>&#60;script&#62;&#34;&#38; <')
})
