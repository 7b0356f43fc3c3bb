import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { ROOT } from '../support/process.ts'

const folder = mkdtempSync(join(tmpdir(), 'statechat-xstate-'))
const original = join(ROOT, 'node_modules/xstate')
const copy = join(folder, 'node_modules/xstate')
const sources = readdirSync(join(original, 'dist')).filter((name) => /(?<!development)\.cjs\.m?js$/.test(name))

const programs = {
  probe: "import { checkXState } from './src/engine/actor/probe.ts'; checkXState()",
  bot: `import { createBot } from 'statechat'
    import { createTestBot } from 'statechat/testing'
    import { createMachine } from 'xstate'
    await createTestBot(createBot({ token: undefined }).command('go', createMachine({ id: 'f' })))`,
}

beforeAll(async () => {
  mkdirSync(join(copy, 'dist'), { recursive: true })
  cpSync(join(original, 'dev'), join(copy, 'dev'), { recursive: true })
  const manifest = JSON.parse(readFileSync(join(original, 'package.json'), 'utf8'))
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, version: '5.99.0' }))
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((name) => name !== 'xstate'))
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name))
  for (const [name, contents] of Object.entries(programs)) {
    await build({
      ...{ stdin: { contents, resolveDir: ROOT }, outfile: join(folder, `${name}.mjs`), logLevel: 'error' },
      ...{ bundle: true, platform: 'node', format: 'esm', packages: 'external', tsconfig: join(ROOT, 'tsconfig.json') },
    })
  }
})

afterAll(() => rmSync(folder, { recursive: true, force: true }))

/** Runs a program on a copy of XState in which a name is changed throughout. It must end by itself. */
function runWith(program, name = 'nothingAtAll') {
  const pattern = new RegExp(`(?<![\\w$])${name.replaceAll('.', '\\.')}\\b`, 'g')
  for (const file of sources) {
    const source = readFileSync(join(original, 'dist', file), 'utf8')
    writeFileSync(join(copy, 'dist', file), source.replace(pattern, '$&Renamed'))
  }
  return promisify(execFile)(process.execPath, [join(folder, `${program}.mjs`)])
}

test('a bot starts on an unaltered copy, and not on one whose timers would vanish', async () => {
  await runWith('bot')
  await expect(runWith('bot', 'scheduler')).rejects.toThrow(
    /XState 5\.99\.0 has changed how it handles timers inside.*npm install --save-exact xstate@5\./,
  )
})

test.each([
  ...['schedule', 'cancelAll', '_register', '_relay', '_bookId', '_sendInspectionEvent', '_transitions'],
  ...['_actorScope', '_processingStatus', '_snapshot', '_parent', 'logic', 'options'],
  ...['observers', 'eventListeners', '_nodes', 'getTransitionData', 'historyValue'],
  ...['xstate.after', 'xstate.stop', 'xstate.init', 'xstate.snapshot', 'xstate.promise.resolve'],
])('XState is refused when %s has another name', async (name) => {
  await expect(runWith('probe', name)).rejects.toThrow('XState 5.99.0 has changed how it handles')
})
