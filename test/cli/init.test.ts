import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { cli, scratchFolder } from './support.ts'

function folderWith(files = {}) {
  const folder = join(scratchFolder(), 'My Bot')
  mkdirSync(folder)
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  return {
    folder,
    read,
    init: (...flags) => cli(undefined, ['init', folder, ...flags]),
    project: () => JSON.parse(read('package.json')),
  }
}

test('from a checkout, a new project depends on that checkout', async () => {
  const { folder, init, project } = folderWith()
  expect((await init()).code).toBe(0)
  expect(readdirSync(folder).sort()).toEqual([
    '.gitignore',
    'bot.test.ts',
    'bot.ts',
    'main.ts',
    'package.json',
    'tsconfig.json',
  ])
  expect(project()).toMatchObject({
    name: 'my-bot',
    type: 'module',
    dependencies: { xstate: expect.stringMatching(/^\^5/) },
  })
  expect(resolve(folder, project().dependencies.statechat.replace('file:', ''))).toBe(process.cwd())
})

test('what the folder has is kept', async () => {
  const scripts = { start: 'node mine.js', test: 'echo "Error: no test specified" && exit 1' }
  const { init, project, read } = folderWith({
    'package.json': JSON.stringify({
      name: 'mine',
      type: 'commonjs',
      scripts,
      dependencies: { statechat: 'file:../s.tgz', zod: '4.2.0' },
    }),
    'tsconfig.json': '{}',
    '.gitignore': 'secrets\nnode_modules',
  })
  await init()
  expect(project()).toMatchObject({
    name: 'mine',
    type: 'module',
    scripts: { start: 'node mine.js', test: 'tsx --test bot.test.ts' },
    dependencies: { statechat: 'file:../s.tgz', zod: '4.2.0' },
  })
  expect([read('tsconfig.json'), read('.gitignore')]).toEqual([
    '{}',
    'secrets\nnode_modules\n.env\n*.sqlite\n*.sqlite-*\n',
  ])
})

test('--from names where statechat comes from', async () => {
  const { init, project } = folderWith()
  await init('--from', 'git+file:///srv/statechat#main')
  expect(project().dependencies.statechat).toBe('git+file:///srv/statechat#main')
})

test.each([
  [{ 'main.ts': 'mine' }, 1, 'has main.ts already'],
  [{ 'package.json': '{}', 'index.js': '' }, 1, 'needs "type": "module"'],
  [{ 'package.json': '{' }, 3, 'package.json cannot be read'],
])('a folder with %j is left as it is', async (files, code, message) => {
  const { folder, init, read } = folderWith(files)
  expect(await init()).toMatchObject({ code, err: expect.stringContaining(message) })
  expect(Object.fromEntries(readdirSync(folder).map((name) => [name, read(name)]))).toEqual(files)
})
