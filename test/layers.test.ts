import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, normalize } from 'node:path'
import { expect, test } from 'vitest'

// The table in the docs is the rule: a folder may import from its own row, and from the rows below.
const rows = [
  ...readFileSync('docs/architecture.md', 'utf8').matchAll(/^\| (`(?:src|examples|machines)\/.*?)\|/gm),
].map(([, cell]) => cell.match(/[\w/]+\//g))
const rowOf = (path) => rows.findIndex((folders) => folders.some((folder) => path.startsWith(folder)))
const isLoose = (path) => dirname(path) === 'src'

const files = ['src', 'machines', 'examples']
  .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => join(root, name)))
  .filter((path) => path.endsWith('.ts'))
const imports = files.flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/(?:^(?:import|export|\}).* from |\bimport\()'(\.[^']+\.ts)'/gm)].map(
    ([, path]) => [file, normalize(join(dirname(file), path))],
  ),
)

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

test('machines and examples use only the public API', () => {
  // The demo runs the command line's own parts.
  const outside = imports.filter(
    ([from, to]) => !from.startsWith('src/') && from !== 'examples/demo.ts' && from.split('/')[0] !== to.split('/')[0],
  )
  expect(outside).toEqual([])
})

test('the store knows nothing of XState or Telegram', () => {
  expect(
    files.filter((file) => file.startsWith('src/store/') && /from '(xstate|grammy)/.test(readFileSync(file, 'utf8'))),
  ).toEqual([])
})
