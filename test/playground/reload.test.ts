import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from './client.ts'
import { counterBot, counterFlow, createProject } from './project.ts'

const SLOW = { timeout: 240_000 }

async function listening(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { server, port: (server.address() as AddressInfo).port }
}

test('a saved import takes effect, and the conversation outlives whatever is wrong in between', SLOW, async () => {
  const free = await listening(createServer())
  await new Promise((resolve) => free.server.close(resolve))
  const ownServer = `import { createServer } from 'node:http'\ncreateServer().listen(${free.port}, '127.0.0.1')`
  const project = createProject({ 'bot.ts': counterBot(ownServer), 'flows/counter.ts': counterFlow('Count') })
  const page = await connect(project.path('bot.ts'))
  await page.running()
  await page.say('/count')
  await page.say('a')

  project.save('flows/counter.ts', "\nthrow new RangeError('Not today')\nexport const counter = 1")
  await page.until(({ loadProblem }) => loadProblem?.message).toBe('RangeError: Not today')
  expect((await page.view()).loadProblem?.source).toMatchObject({
    file: expect.stringMatching(/counter\.ts$/),
    line: 2,
  })
  await page.say('b')
  await page.lastReply().toBe('Count 2')

  project.save('flows/counter.ts', "export { counter } from './later.ts'")
  await page.until(({ loadProblem }) => loadProblem?.message).toMatch(/Cannot find module .*later\.ts/)
  project.save('flows/later.ts', counterFlow('Total'))
  await page.running(2)
  await page.say('c')
  await page.lastReply().toBe('Total 3')
  expect((await page.view()).loadProblem).toBeUndefined()

  project.save('flows/later.ts', counterFlow('Total', 'renamed'))
  await page
    .until(({ problem }) => problem)
    .toMatchObject({
      title: 'This code cannot resume a conversation',
      message: expect.stringContaining('counting'),
    })
})

test('a bot that hangs or dies can be brought back, and no message is lost', SLOW, async () => {
  const throwLater = "bot.command('die', () => void setTimeout(() => { throw new Error('Stray') }))"
  const project = createProject({
    'bot.ts': counterBot(`bot.command('spin', async (ctx) => { await ctx.reply('Spinning.'); for (;;); })`),
    'flows/counter.ts': counterFlow('Count'),
  })
  const page = await connect(project.path('bot.ts'))
  await page.running()
  await page.say('/count')
  const spinning = page.say('/spin')
  await page.lastReply().toBe('Spinning.')
  project.save('bot.ts', counterBot(`bot.command('spin', () => 'Spun.')\n${throwLater}`))
  await spinning
  await page.lastReply().toBe('Spun.')

  await page.say('/die')
  await page.until(({ status, problem }) => [status, problem?.message]).toEqual(['down', 'Stray'])
})

test("the author's own store, token and API root are left alone", SLOW, async () => {
  let calls = 0
  const theirApi = await listening(createServer((_request, response) => response.end(String(++calls))))
  onTestFinished(() => void theirApi.server.close())
  const project = createProject({ 'flows/counter.ts': counterFlow('Count') })
  const store = project.path('real.sqlite')
  const atImport = `const me = await bot.api.getMe()
    await bot.conversations.get({ chatId: 1 })
    await bot.api.sendMessage(999, 'Started.')
    bot.command('who', () => me.username)`
  const apiRoot = `http://127.0.0.1:${theirApi.port}`
  project.save('bot.ts', counterBot(atImport, `apiRoot: '${apiRoot}', store: sqliteStore(${JSON.stringify(store)})`))

  const page = await connect(project.path('bot.ts'))
  await page.running()
  await page.say('/count')
  await page.say('/who')
  await page.lastReply().toBe('test_bot')
  expect({ calls, hasStore: existsSync(store) }).toEqual({ calls: 0, hasStore: false })
})

test.each([
  ['creates no bot', { 'bot.ts': 'export const answer = 42' }, /creates no bot\. Name the file/],
  ['is CommonJS', { 'bot.ts': 'await 1', 'package.json': '{}' }, /Add "type": "module" to package\.json/],
])('a file that %s is explained', SLOW, async (_what, files, explanation) => {
  const page = await connect(createProject(files).path('bot.ts'))
  await page.until(({ status, loadProblem }) => status === 'down' && loadProblem?.message).toMatch(explanation)
})
