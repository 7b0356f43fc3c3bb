import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'

const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith('.md') && existsSync(page),
)

test('every TypeScript sample in the docs compiles by itself', () => {
  // Inside node_modules, where the samples find the project's dependencies and no tool looks for source.
  mkdirSync('node_modules/.cache', { recursive: true })
  const folder = mkdtempSync('node_modules/.cache/samples-')
  onTestFinished(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  const files = []
  for (const page of pages) {
    const text = readFileSync(page, 'utf8')
    for (const { 1: code, index } of text.matchAll(/^ *```(?:ts|typescript)\n(.*?)^ *```$/gms)) {
      const name = /^\/\/ ([\w.]+\.ts)\n/.exec(code)?.[1] ?? `line-${text.slice(0, index).split('\n').length}.ts`
      files.push(join(page, name))
      mkdirSync(join(folder, page), { recursive: true })
      writeFileSync(join(folder, page, name), `${code}\nexport {}\n`)
    }
  }
  const config = {
    extends: resolve('tsconfig.json'),
    compilerOptions: { erasableSyntaxOnly: false, declaration: false },
    files,
    include: [],
  }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config))
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder], {
    encoding: 'utf8',
  })
  expect(files.length).toBeGreaterThan(pages.length)
  expect(stdout).toBe('')
  expect(status).toBe(0)
})

test.each(pages)('the links in %s lead somewhere', (page) => {
  const prose = readFileSync(page, 'utf8').replace(/```.*?```|`[^`\n]*`/gs, '')
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
    const file = path ? join(dirname(page), path) : page
    return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor))
  })
  expect(broken.map(([link]) => link)).toEqual([])
})
