import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, normalize } from 'node:path'
import { expect, test } from 'vitest'

// The table in the docs is the rule: a folder may import from the rows below its own.
const rows = [
  ...readFileSync('docs/architecture.md', 'utf8').matchAll(/^\| (`(?:src|examples|machines)\/.*?)\|/gm),
].map(([, cell]) => cell.match(/[\w/]+\//g))
const rowOf = (path) => rows.findIndex((folders) => folders.some((folder) => path.startsWith(folder)))
const isLoose = (path) => dirname(path) === 'src'

const sources = new Map(
  ['src', 'machines', 'examples']
    .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => join(root, name)))
    .filter((path) => /\.tsx?$/.test(path))
    .map((path) => [path, readFileSync(path, 'utf8')]),
)
const files = [...sources.keys()]
const imports = [...sources].flatMap(([file, source]) =>
  [...source.matchAll(/(?:^(?:import|export|\}).* from |\bimport\()'(\.[^']+\.tsx?)'/gm)].map(([, path]) => [
    file,
    normalize(join(dirname(file), path)),
  ]),
)

function filesWith(pattern, ...folders) {
  const among = files.filter((file) => folders.some((folder) => file.startsWith(folder)))
  expect(among).not.toEqual([])
  return among.filter((file) => pattern.test(sources.get(file)))
}

test('every folder has its row', () => {
  expect(files.filter((file) => !isLoose(file) && rowOf(file) < 0)).toEqual([])
})

test('imports run one way', () => {
  const upward = imports.filter(
    ([from, to]) =>
      from !== 'src/index.ts' && (isLoose(to) ? to === 'src/index.ts' : isLoose(from) || rowOf(to) < rowOf(from)),
  )
  expect(imports.length).toBeGreaterThan(files.length)
  expect(upward).toEqual([])
})

test('no two folders import each other, at any depth', () => {
  const edges = new Set(
    imports.flatMap((pair) => {
      const [from, to] = pair.map((path) => dirname(path).split('/'))
      const fork = from.findIndex((name, depth) => name !== to[depth])
      return fork < 0 || fork >= to.length
        ? []
        : [from, to].map((path) => path.slice(0, fork + 1).join('/')).join(' > ')
    }),
  )
  expect(edges).toContain('src/engine/turn > src/engine/conversation')
  expect([...edges].filter((edge) => edges.has(edge.split(' > ').reverse().join(' > ')))).toEqual([])
})

test('machines and examples use only the public API', () => {
  // The demo runs the command line's own parts.
  const outside = imports.filter(
    ([from, to]) => !from.startsWith('src/') && from !== 'examples/demo.ts' && from.split('/')[0] !== to.split('/')[0],
  )
  expect(outside).toEqual([])
})

test('the kernel and the store import neither grammY nor XState', () => {
  const loose = files.filter((file) => isLoose(file) && file !== 'src/index.ts')
  expect(filesWith(/'(xstate|grammy)[/']/, 'src/kernel/', 'src/store/', ...loose)).toEqual([])
})

test('the engine knows no album and no supergroup', () => {
  expect(filesWith(/album|media_group|supergroup|migrate_(to|from)/i, 'src/engine/')).toEqual([])
})

test("one file uses XState's internals", () => {
  // Apart from zod's one, no other field that we read starts with an underscore.
  expect(filesWith(/[\w)\]?]\._(?!zod)[a-z]\w+|\['_[a-z]\w+'\]/, 'src/', 'machines/')).toEqual([
    'src/engine/actor/internals.ts',
  ])
})

test("no other file assigns a field of a turn's context", () => {
  expect(filesWith(/(?<![#\w])(turn|failed)\.\w+ (\?\?|\|\||&&)?= /, 'src/', 'machines/')).toEqual([])
})
