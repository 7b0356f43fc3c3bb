import { once } from 'node:events'
import { chmodSync, chownSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { build } from 'esbuild'
import { createEmulator } from 'statechat/testing'
import { test } from 'vitest'
import { startRedis } from '../support/redis-server.ts'
import { attempt, PATIENCE, ROOT, run, serve } from './install.ts'

const NOBODY = 65_534

/** TypeScript 7 has no node10 resolution, and api-extractor brings an earlier release. */
const EARLIER_TSC = createRequire(join(ROOT, 'node_modules/@microsoft/api-extractor/')).resolve('typescript/bin/tsc')

/** It hands statechat things that its own imports of grammY, XState and zod have made. */
const botWith = (store) => `
import { createBot, reply, send, sqliteStore } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { inspector } from 'statechat/inspect'
${store.startsWith('redisStore') ? "import { redisStore } from 'statechat/redis'" : ''}
import { Composer, InputFile } from 'grammy'
import { createMachine } from 'xstate'
import { z } from 'zod'

export const greet = reply('Say something.')
const plugins = [inspector({ port: 0 })]
export const bot = createBot({ token: process.env.BOT_TOKEN, apiRoot: process.env.API_ROOT, store: ${store}, plugins, proxy: process.env.RELAY })
const questions = { age: ask.number('Age?', z.int().max(120, 'Too old.')), phone: ask.phone('Phone?') }
bot.command('form', enumFlow('form', questions, { done: ({ age }) => 'Aged ' + age }))
bot.command('chart', createMachine({
  id: 'chart',
  initial: 'waiting',
  states: { waiting: { entry: reply('Waiting.'), after: { 10: 'done' } }, done: { type: 'final', entry: reply('Waited.') } },
}))
bot.command('double', { args: z.coerce.number() }, ({ args }) => 'Doubled: ' + args * 2)
bot.command('file', () => send.document(new InputFile(new URL(process.env.RELAY + '/a.txt')), { caption: 'A file.' }))
const composer = new Composer()
composer.command('old', (ctx) => ctx.reply('Composed.'))
bot.mount(composer)
void bot.api.getMe().then(() => bot.start())
`
const ON_SQLITE = botWith("sqliteStore((process.env.STATE_DIRECTORY ?? '.') + '/bot.sqlite')")

/** Serves a file, and is a proxy to the emulator. Each needs a part of undici that the build could have left out. */
async function startRelay(apiRoot, onTestFinished) {
  const server = createServer((_request, response) => response.end('a')).listen(0, '127.0.0.1')
  server.on('connect', (_request, client) => {
    client.write('HTTP/1.1 200 OK\r\n\r\n')
    pipeline(client, connect(new URL(apiRoot).port, '127.0.0.1'), client, () => {})
  })
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

/** Runs that bot, talks to it, and restarts it by SIGTERM in the middle of a flow. */
async function expectWorking({ expect, onTestFinished }, folder, file, env = {}, options = {}) {
  const emulator = createEmulator()
  const apiRoot = await emulator.listen()
  const settings = {
    ...env,
    BOT_TOKEN: emulator.token,
    API_ROOT: apiRoot,
    RELAY: await startRelay(apiRoot, onTestFinished),
  }
  onTestFinished(() => emulator.close())
  const start = async () => {
    const bot = serve(folder, process.execPath, [file], settings, options)
    onTestFinished(() => bot.end('SIGKILL'))
    await bot.prints(/The bot is running/)
    return bot
  }
  const user = emulator.user()
  const says = (text, answer) => user.says(text) && user.chat.waitFor(answer, PATIENCE)

  const first = await start()
  await says('/chart', 'Waited.')
  await says('/double 21', 'Doubled: 42')
  await says('/file', 'A file.')
  await says('/old', 'Composed.')
  await says('/form', 'Age?')
  await says('121', /Too old/)
  await says('30', 'Phone?')
  expect(await first.end('SIGTERM')).toBe(0)
  const second = await start()
  await says('+49 30 901820', 'Aged 30')
  expect(await second.end('SIGTERM')).toBe(0)
}

function emptyFolder({ onTestFinished }) {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-deployed-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** The ways in which a packed bot reaches its server. `projects` holds the installs, once the tests run. */
export function deploymentTests(projects) {
  async function bundled(context, contents, format, external = []) {
    const folder = emptyFolder(context)
    const file = format === 'esm' ? 'bot.mjs' : 'bot.cjs'
    const { warnings } = await build({
      stdin: { contents, loader: 'ts', resolveDir: await projects.withPeers },
      ...{ bundle: true, platform: 'node', format, external, outfile: join(folder, file), logLevel: 'silent' },
    })
    context.expect(warnings).toEqual([])
    return [folder, file]
  }

  test.for(['esm', 'cjs'])(
    'bundled as %s, it runs on Redis with no flag and no other file',
    async (format, context) => {
      const redis = await startRedis()
      context.onTestFinished(() => redis.stop())
      await expectWorking(context, ...(await bundled(context, botWith(`redisStore('${redis.url}')`), format)))
    },
  )

  test.for(['esm', 'cjs'])('bundled as %s, it asks for libsql, and then runs on SQLite', async (format, context) => {
    const [folder, file] = await bundled(context, ON_SQLITE, format, ['libsql'])
    await context.expect(expectWorking(context, folder, file)).rejects.toThrow('--external:libsql')
    mkdirSync(join(folder, 'node_modules'))
    symlinkSync(join(ROOT, 'node_modules/libsql'), join(folder, 'node_modules/libsql'))
    await expectWorking(context, folder, file)
  })

  test('a CommonJS project compiles under each resolution, and runs', async (context) => {
    const folder = await projects.withPeers
    const subpaths = Object.keys(createRequire(join(folder, 'x'))('statechat/package.json').exports)
      .filter((subpath) => /^[./a-z]+$/.test(subpath) && !subpath.endsWith('.json'))
      .map((subpath, index) => `export * as entry${index} from 'statechat${subpath.slice(1)}'`)
    // The last line shows that the types did not decay to `any`.
    const wrong =
      "import { ask } from 'statechat/machines'\n// @ts-expect-error\nexport const wrong = () => ask.text(1)"
    writeFileSync(join(folder, 'subpaths.ts'), [...subpaths, wrong].join('\n'))
    writeFileSync(join(folder, 'main.ts'), `import './subpaths'\n${ON_SQLITE}`)
    const flags = '--strict --declaration --skipLibCheck --target es2021 --types node main.ts --outDir out'
    const compile = (tsc, more) => attempt(folder, process.execPath, tsc, ...`${flags} ${more}`.split(' '))
    const passed = { code: 0, out: '', err: '' }
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
    context.expect(await compile(tsc, '--module node16')).toEqual(passed)
    context
      .expect(await compile(EARLIER_TSC, '--module commonjs --moduleResolution node10 --ignoreDeprecations 6.0'))
      .toEqual(passed)
    await expectWorking(context, folder, 'out/main.js')
  })

  test('it runs as systemd runs it: as another user, from code that it cannot write, until SIGTERM', async (context) => {
    const installed = await projects.tarball
    const [code, state] = [emptyFolder(context), emptyFolder(context)]
    await run(code, 'cp', '-R', join(installed, 'node_modules'), '.')
    await build({ stdin: { contents: ON_SQLITE, loader: 'ts' }, outfile: join(code, 'bot.mjs') })
    // Only root can become another user.
    const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {}
    if (user.uid) chownSync(state, NOBODY, NOBODY)
    chmodSync(code, 0o755)
    await run(code, 'chmod', '-R', 'a+rX,a-w', '.')
    try {
      const env = { STATE_DIRECTORY: state, HOME: '/nonexistent' }
      await expectWorking(context, code, 'bot.mjs', env, user)
      context.expect(existsSync(join(state, 'bot.sqlite'))).toBe(true)
    } finally {
      await run(code, 'chmod', '-R', 'u+w', '.')
    }
  })
}
