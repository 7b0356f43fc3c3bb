import { execFile } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createEmulator } from 'statechat/testing'
import { expect, onTestFinished, test } from 'vitest'
import { cli, scratchFolder } from './support.ts'

const urlOf = (path) => pathToFileURL(resolve(path)).href

/** The real command, in a folder of its own that holds this bot.ts. */
function statechat(source, args, { env = {}, input = '' } = {}) {
  const cwd = join(scratchFolder(), 'bot')
  mkdirSync(cwd)
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(cwd, 'bot.ts'), source)
  const command = [
    '--import',
    urlOf('node_modules/tsx/dist/loader.mjs'),
    resolve('src/tools/cli/bin.ts'),
    ...args.split(' '),
  ]
  const { PATH, TMPDIR } = process.env
  return new Promise((resolved) => {
    const options = { cwd, env: { PATH, TMPDIR, TSX_TSCONFIG_PATH: resolve('tsconfig.json'), ...env } }
    const child = execFile(process.execPath, command, options, (error, out, err) =>
      resolved({ code: error?.code ?? 0, out, err, files: readdirSync(cwd) }),
    )
    onTestFinished(() => void child.kill('SIGKILL'))
    child.stdin.end(input)
  })
}

const EAGER = `
import { createBot } from '${urlOf('src/index.ts')}'
import { sum } from '${urlOf('examples/reference/sum.ts')}'
if (!process.env.BOT_TOKEN) throw new Error('No token')
console.log('Starting with', process.env.BOT_TOKEN)
setInterval(() => {}, 1000)
const bot = createBot({ token: process.env.BOT_TOKEN, apiRoot: process.env.API_ROOT })
bot.command('sum', sum)
console.log((await bot.api.getMe()).username)
await bot.api.setMyDescription('Adds up')
await bot.api.sendMessage(1, 'Started')
await bot.conversations.get(1)
await bot.start()
`

test('a file that logs, calls Telegram, reads its store and holds a timer touches nothing real, and ends', async () => {
  const real = createEmulator({ token: '42:real-token' })
  const API_ROOT = await real.listen()
  onTestFinished(() => real.close())
  const [graph, chat, list] = await Promise.all([
    statechat(EAGER, 'graph bot.ts --format json', { env: { API_ROOT, BOT_TOKEN: real.token } }),
    statechat(EAGER, 'chat bot.ts', { env: { API_ROOT }, input: '/sum\n4\n' }),
    statechat(EAGER, 'conversations list bot.ts', { env: { API_ROOT, BOT_TOKEN: real.token } }),
  ])
  expect(JSON.parse(graph.out).id).toBe('sum')
  expect(graph.err).toMatch(/^Starting with (?!42:)/)
  expect(chat.out).toBe('You: /sum\nBot: Send numbers.\nYou: 4\nBot: Total: 4\n')
  for (const result of [graph, chat]) expect(result).toMatchObject({ code: 0, files: ['bot.ts', 'package.json'] })
  expect(list).toMatchObject({
    code: 3,
    files: ['bot.ts', 'package.json'],
    err: expect.stringContaining('There is no store'),
  })
  expect(real.calls).toEqual([])
})

test('a file that throws is named with the line', async () => {
  const { code, err } = await statechat("\nthrow new Error('No database')", 'graph bot.ts')
  expect(err).toMatch(/^error: No database\n +at .*bot\.ts:2/)
  expect(code).toBe(3)
})

test.each([
  ['', 'Usage: statechat'],
  ['chek bot.ts', 'Did you mean check?'],
  ['chat', "missing required argument 'file'"],
  ['conversations', 'Usage: statechat conversations'],
  ['conversations show bot.ts @ann', 'Give an id as a whole number'],
  ['conversations show bot.ts 9007199254740993', 'Give an id as a whole number'],
  ['dead-letters list bot.ts --kind nope', 'turn, reply, unhandled'],
  ['dead-letters replay bot.ts', 'either ids from the list, or --all'],
  ['dead-letters discard bot.ts abc --all', 'either ids from the list, or --all'],
  ['dev bot.ts --port 70000', 'from 0 to 65535'],
])('"%s" is wrong usage, and the file is not imported', async (args, message) => {
  expect(await cli(undefined, args)).toEqual({ code: 2, out: '', err: expect.stringContaining(message) })
})

test('the manual has every command and option that --help has', async () => {
  const manual = readFileSync('docs/cli.md', 'utf8')
  const missingUnder = async (path) => {
    const { code, out } = await cli(undefined, [...path, '--help'])
    expect(code).toBe(0)
    const listed = out.includes('[command]') ? out.match(/(?<=^ {2})[a-z][a-z-]+(?= [ [])/gm) : []
    const commands = path.length < 2 ? listed.filter((name) => name !== 'help') : []
    const words = [path.join(' '), ...out.match(/--[a-z-]+/g)]
    return [
      ...words.filter((word) => !manual.includes(word)),
      ...(await Promise.all(commands.map((name) => missingUnder([...path, name])))).flat(),
    ]
  }
  expect(await missingUnder([])).toEqual([])
  expect((await cli(undefined, '--version')).out.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version)
})
