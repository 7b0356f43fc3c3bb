import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createEmulator } from 'statechat/testing'
import { afterAll, beforeAll, describe, test, vi } from 'vitest'
import { drive, launchBrowser } from '../playground/browser.ts'
import { deploymentTests } from './deployments.ts'
import {
  attempt,
  copySource,
  gitUrlOf,
  install,
  PATIENCE,
  pack,
  ROOT,
  run,
  serve,
  typeErrors,
  withPeers,
} from './install.ts'

// Each test waits for the install that it needs, and a loaded machine can make that slow.
vi.setConfig({ testTimeout: 480_000, hookTimeout: 480_000, maxConcurrency: 10 })

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const sample = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))[1]
const statechat = (folder) => join(folder, 'node_modules/.bin/statechat')

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'statechat-package-')))
const projects = {}

beforeAll(async () => {
  const source = await copySource(scratch)
  projects.git = install(join(scratch, 'git'), gitUrlOf(source))
  projects.tarball = pack(source, scratch).then((tarball) => install(join(scratch, 'tarball'), tarball))
  projects.withPeers = projects.tarball.then((installed) => withPeers(join(scratch, 'peers'), installed))
  projects.initialised = projects.tarball.then(async (installed) => {
    await run(scratch, statechat(installed), 'init', 'initialised')
    await run(join(scratch, 'initialised'), 'npm', 'install')
    return join(scratch, 'initialised')
  })
  // The tests report a failed install.
  void Promise.allSettled(Object.values(projects))
})

afterAll(async () => {
  await Promise.allSettled(Object.values(projects))
  rmSync(scratch, { recursive: true, force: true })
})

describe.concurrent('outside the checkout', () => {
  test.for(['tarball', 'git'])("from %s, the README's first example type-checks", async (from, { expect }) => {
    // The second file shows that the compiler ran, and that the types did not decay to `any`.
    const wrong = sample.replace('{name}', '{name.toFixed()}')
    expect(await typeErrors(await projects[from], { 'readme.ts': sample, 'wrong.ts': wrong })).toEqual([
      expect.stringMatching(/^wrong\.ts.*'toFixed' does not exist on type 'string'/),
    ])
  })

  test('a project that emits declarations can export what the library gives it', async ({ expect }) => {
    const values = [
      ...[
        "is.text.equals('x')",
        "is.text.template('{a}')",
        "is.chat('group')",
        'is.reply()',
        "is.command('a')",
        "is.button('b')",
      ],
      ...['is.sender.admin()', "is.callback.prefix('p')", "is.entity('url')", 'is.deepLink()', 'is.media()'],
      ...["createRouter().group({ when: is.chat('private') })", '() => result.next()'],
      ...["reply('Hello')", '() => currentChat()', 'createBot({ token: undefined }).conversations'],
      // Whatever a member of these has or gives.
      ...['Bot', 'HandlerContext', 'ErrorContext', 'JobContext'].map(
        (type) => `(value: import('statechat').${type}) => ({ ...value })`,
      ),
      ...['is', 'aspect', 'send', 'stored', 'keyboard', 'button', 'ask', 'step', 'widget'].map(
        (name) => `({ ...${name} })`,
      ),
    ]
    const lines = values.map((value, index) => `export const value${index} = ${value}`)
    const source = [
      "import { aspect, button, createBot, createRouter, currentChat, is, keyboard } from 'statechat'",
      "import { reply, result, send, stored } from 'statechat'",
      "import { ask, step, widget } from 'statechat/machines'",
      ...lines,
    ].join('\n')
    expect(await typeErrors(await projects.tarball, { 'shared.ts': source })).toEqual([])
  })

  test.for(['tarball', 'git'])(
    'from %s, it holds a dialogue through a kill',
    async (from, { expect, onTestFinished }) => {
      const folder = await projects[from]
      const emulator = createEmulator()
      const apiRoot = await emulator.listen()
      onTestFinished(() => emulator.close())
      const source = sample.replace('createBot({', `createBot({ apiRoot: '${apiRoot}',`)
      expect(source.match(/createBot\(.*/g)).toEqual([expect.stringContaining(`({ apiRoot: '${apiRoot}',`)])
      writeFileSync(join(folder, 'running.mjs'), source)
      const start = async () => {
        const bot = serve(folder, process.execPath, ['running.mjs'], { BOT_TOKEN: emulator.token })
        onTestFinished(() => bot.end('SIGKILL'))
        await bot.prints(/The bot is running/)
        return bot
      }
      const user = emulator.user()
      const says = (text, answer) => user.says(text) && user.chat.waitFor(answer, PATIENCE)

      const first = await start()
      await says('/ping', 'pong')
      await says('/register', 'Name?')
      await says('Ann', 'Age?')
      await first.end('SIGKILL')
      const second = await start()
      await says('30', 'Plan?')
      user.presses('Pro')
      await user.chat.waitFor('Registered Ann, 30, Pro.', PATIENCE)
      expect(await second.end('SIGTERM')).toBe(0)
      expect(existsSync(join(folder, 'statechat.sqlite'))).toBe(true)
    },
  )

  test('importing the core loads no optional peer and no tool', async ({ expect }) => {
    const folder = await projects.tarball
    const hook = `import { appendFileSync } from 'node:fs'
      export function resolve(specifier, context, next) { appendFileSync('imports.txt', specifier + '\\n'); return next(specifier, context) }`
    writeFileSync(join(folder, 'hook.mjs'), hook)
    writeFileSync(
      join(folder, 'core.mjs'),
      `import { createRequire, register } from 'node:module'
      register('./hook.mjs', import.meta.url)
      await import('statechat')
      await import('statechat/machines')
      ;(await import('statechat/inspect')).inspector({ enabled: false })
      console.log(Object.keys(createRequire(import.meta.url).cache).join('\\n'))`,
    )
    const required = await run(folder, process.execPath, 'core.mjs')
    const loaded = `${readFileSync(join(folder, 'imports.txt'), 'utf8')}${required}`.split('\n')
    const packages = new Set(loaded.map((name) => /^(?:@[^/]+\/)?[^/]*/.exec(name.split('node_modules/').at(-1))[0]))
    const unwanted = [...Object.keys(manifest.peerDependenciesMeta), 'jiti', 'commander', 'ws']
    expect([...packages]).toEqual(expect.arrayContaining(['xstate', 'grammy']))
    expect(loaded.filter((name) => name.includes('elk.cjs'))).toEqual([])
    expect(new Set(loaded.filter((name) => name.startsWith('./chunk-'))).size).toBeLessThan(25)
    expect(unwanted.filter((name) => packages.has(name))).toEqual([])
  })

  test('every export is in the tarball, and those that need no optional peer import and type-check', async ({
    expect,
  }) => {
    const folder = await projects.tarball
    const targets = JSON.stringify(manifest.exports).match(/\.\/dist\/lib\/[^"]+/g)
    expect(targets.filter((target) => !existsSync(join(folder, 'node_modules/statechat', target)))).toEqual([])
    const imports = ['', '/machines', '/testing', '/inspect']
      .map((path, index) => `export * as entry${index} from 'statechat${path}'`)
      .join('\n')
    expect(await typeErrors(folder, { 'entries.ts': imports })).toEqual([])
    await run(folder, process.execPath, '--input-type=module', '--eval', imports)
  })

  test('a store or a plugin that is made by hand does not compile', async ({ expect }) => {
    const source = `import { createBot } from 'statechat'
      createBot({ token: undefined, plugins: [{ name: 'mine' }] })
      createBot({ token: undefined, store: { kind: 'redis' } })`
    expect(await typeErrors(await projects.tarball, { 'by-hand.ts': source })).toEqual([
      expect.stringContaining("'Plugin'"),
      expect.stringContaining("'Store'"),
    ])
  })

  test("the tarball has what the README links to, and elkjs's licence", async ({ expect }) => {
    const folder = join(await projects.tarball, 'node_modules/statechat')
    const links = readFileSync(join(folder, 'README.md'), 'utf8').match(/(?<=\]\()(?!https?:)[^)#]+/g)
    expect(links.filter((link) => !existsSync(join(folder, link)))).toEqual([])
    expect(readFileSync(join(folder, 'dist/THIRD-PARTY-NOTICES.md'), 'utf8')).toMatch(
      /## elkjs.*Eclipse Public License/s,
    )
  })

  test('with nothing else installed, the commands load TypeScript and draw it', async ({ expect }) => {
    const folder = await projects.tarball
    expect(existsSync(join(folder, 'node_modules/tsx'))).toBe(false)
    writeFileSync(join(folder, 'plans.ts'), "export enum Plan { Free = 'Free', Gold = 'Gold' }")
    writeFileSync(join(folder, 'options.ts'), 'export default { coverage: 100 as number }')
    writeFileSync(
      join(folder, 'drawn.ts'),
      `import { Plan } from './plans.js'\n${sample.replace("['Free', 'Pro']", 'Object.values(Plan)')}`,
    )
    expect(await run(folder, statechat(folder), 'graph', 'drawn.ts', '--format', 'svg')).toMatch(/<svg.*plan/s)
    const report = await run(folder, statechat(folder), 'test', 'drawn.ts', '--options', 'options.ts', '--json')
    expect(JSON.parse(report).passed).toBe(true)
  })

  deploymentTests(projects)

  test("init's project passes its own tests and checks", async ({ expect }) => {
    const folder = await projects.initialised
    expect(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).dependencies.statechat).toMatch(
      /^file:\.\.\/statechat-.*\.tgz$/,
    )
    const report = await run(folder, 'npm', 'test')
    expect(Number(/\bpass (\d+)/.exec(report)[1])).toBeGreaterThan(3)
    expect(await run(folder, 'npm', 'run', 'check')).toContain('1 flow: 0 problems.')
    expect(existsSync(join(folder, 'statechat.sqlite'))).toBe(false)
  })

  test('statechat test passes it with full coverage, and fails a flow with a dead end', async ({ expect }) => {
    const folder = await projects.initialised
    const { passed, results } = JSON.parse(
      await run(folder, statechat(folder), 'test', 'bot.ts', '--coverage', '100', '--json'),
    )
    expect([passed, results.length > 2]).toEqual([true, true])
    writeFileSync(
      join(folder, 'broken.mjs'),
      `import { createBot } from 'statechat'
      import { createMachine } from 'xstate'
      createBot({ token: undefined }).command('go', createMachine({ id: 'mute', initial: 'stuck', states: { stuck: {} } }))`,
    )
    expect(await attempt(folder, statechat(folder), 'test', 'broken.mjs')).toMatchObject({
      code: 1,
      out: expect.stringContaining('stuck'),
    })
  })

  test('statechat dev serves the playground with a chat and a lit chart, and stops on Ctrl+C', async ({
    expect,
    onTestFinished,
  }) => {
    const folder = await projects.tarball.then((installed) => join(installed, 'developed'))
    mkdirSync(folder)
    writeFileSync(join(folder, 'bot.ts'), sample)
    const dev = serve(folder, statechat(join(folder, '..')), ['dev', 'bot.ts', '--port', '0', '--no-open'])
    onTestFinished(() => dev.end('SIGTERM'))
    const url = await dev.prints(/http:\/\/127\.0\.0\.1:\d+\//)
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    page.setDefaultTimeout(PATIENCE.timeout)
    await page.goto(url)
    const playground = drive(page)
    await playground.running()
    await playground.say('/register')
    await vi.waitFor(async () => expect(await playground.replies()).toEqual(['Name?']), PATIENCE)
    await vi.waitFor(async () => expect(await playground.litStates()).not.toEqual([]), PATIENCE)
    writeFileSync(join(folder, 'bot.ts'), `const broken = (\n${sample}`)
    await page.locator('figcaption', { hasText: 'bot.ts:2' }).waitFor()
    expect(await dev.end('SIGINT')).toBe(0)
    expect(existsSync(join(folder, 'statechat.sqlite'))).toBe(false)
  })
})
