import { once } from 'node:events'
import { createServer as httpServer } from 'node:http'
import { createServer } from 'node:net'
import { inspect } from 'node:util'
import { createBot, send, sqliteStore } from 'statechat'
import { expect, onTestFinished, test, vi } from 'vitest'
import { payloadOf, payloadsOf } from '../message/scene.ts'
import { botWith, overHttp, recordingLogger, run } from '../runtime/support.ts'

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return server.address().port
}

function unstarted(options) {
  const bot = createBot({ token: '1:a', store: sqliteStore(':memory:'), log: 'silent', ...options })
  onTestFinished(() => bot.stop())
  return bot
}

test('the test environment has a path of its own', async () => {
  const port = await portOf(httpServer(({ url }, response) => response.end(JSON.stringify({ ok: true, result: url }))))
  const bot = unstarted({ apiRoot: `http://127.0.0.1:${port}`, environment: 'test' })
  expect(await bot.api.getMe()).toBe('/bot1:a/test/getMe')
})

test('a SOCKS proxy gets the login without its escapes', async () => {
  let login = ''
  const proxy = createServer(async (socket) => {
    await once(socket, 'data')
    socket.write(Buffer.from([5, 2]))
    login = String((await once(socket, 'data'))[0])
    socket.end(Buffer.from([1, 1]))
  })
  const port = await portOf(proxy)
  const bot = unstarted({ apiRoot: `http://127.0.0.1:${port}`, proxy: `socks5://a%3Ab:p%40ss%2541@127.0.0.1:${port}` })
  await expect(bot.api.getMe()).rejects.toThrow()
  expect(login).toBe('\x01\x03a:b\x07p@ss%41')
})

test('polling takes its batch size and timeout from the options, and works off a backlog', async () => {
  const { bot, emulator, user } = await overHttp(() => {}, { polling: { batchSize: 2, timeout: '7s' } })
  for (let n = 0; n < 5; n++) user.says('hi')
  await bot.start()
  const polls = () => emulator.calls.filter(({ method }) => method === 'getUpdates')
  await vi.waitFor(() => expect([user.chat.replies.length, polls().at(-1).payload.timeout]).toEqual([5, 7]), 10_000)
  // Until a batch is not full, a backlog may remain, and so no poll waits.
  expect(
    polls()
      .slice(0, 3)
      .map(({ payload, result }) => [payload.timeout, result.length]),
  ).toEqual([
    [0, 2],
    [0, 2],
    [0, 1],
  ])
  expect(() => createBot({ token: '', polling: { timeout: '51s' } })).toThrow(/polling.timeout/)
})

test('only the first webhook worker drops pending updates', async () => {
  const options = { store: sqliteStore(':memory:'), dropPendingUpdates: true }
  const webhook = { url: 'https://bot.invalid/hook', secret: 's' }
  const { bot, emulator, apiRoot } = await overHttp(() => {}, { ...options, webhook })
  const drops = []
  emulator.implement('setWebhook', (payload) => drops.push(payload.drop_pending_updates) && { ok: true, result: true })
  const worker = () => unstarted({ ...options, webhook, apiRoot, token: emulator.token })
  const second = worker()
  await bot.start()
  await second.start()
  await Promise.all([bot.stop(), second.stop()])
  await worker().start()
  expect(drops).toEqual([true, false, true])
})

test('the menu goes on past a refusal, waits out a 429, and loses the scopes that a deploy has dropped', async () => {
  const log = recordingLogger()
  const { test, wait } = await run(() => {}, {}, { log })
  const define = (scopes) => (bot) => {
    for (const [index, menu] of scopes.entries()) bot.command(`c${index}`, { description: 'Text', menu }, () => 'x')
  }
  const made = (name) =>
    test.emulator.calls
      .filter(({ method, outcome }) => method === name && outcome === 'ok')
      .map(({ payload }) => payload.scope.type)
  test.emulator.fault({ method: 'setMyCommands', retryAfter: 5, skip: 1, times: 1 })
  await test.restart({ bot: botWith(define([{ type: 'chat', chat_id: 42 }, 'private', 'admins'])) })
  await wait('5s')
  expect(made('setMyCommands').sort()).toEqual(['all_chat_administrators', 'all_private_chats', 'default'])
  expect(log.lines.filter(({ level }) => level === 'warn')).toHaveLength(1)
  for (let start = 0; start < 2; start++) await test.restart({ bot: botWith(define(['private'])) })
  expect(made('deleteMyCommands')).toEqual(['all_chat_administrators'])
})

test('a URL object names a file on a local server', () => {
  expect(payloadOf(send.video(new URL('file:///data/a b.mp4'))).video).toBe('file:///data/a%20b.mp4')
})

test("the error for a local server's missing file names its path, without the token", async () => {
  const { bot, emulator, user, log } = await overHttp((bot) =>
    bot.command('get', (ctx) => ctx.download('id').then(String)),
  )
  const file = { file_id: 'id', file_unique_id: 'id', file_path: `/nowhere/${emulator.token}/a.jpg` }
  bot.api.config.use((call, method, ...rest) =>
    method === 'getFile' ? { ok: true, result: file } : call(method, ...rest),
  )
  const errors = []
  bot.use((_ctx, next) => next().catch((error) => void errors.push(inspect(error))))
  await bot.start()
  user.says('/get')
  await vi.waitFor(
    () => expect(errors).toEqual([expect.stringContaining(':<token>/a.jpg cannot be read (ENOENT)')]),
    30_000,
  )
  expect(errors[0] + JSON.stringify(log.lines)).not.toContain(emulator.token.split(':')[1])
})

test('long HTML is read as Telegram reads short HTML', () => {
  const long = (html) => payloadsOf(send.text(`${html}|${'word '.repeat(900)}`, { parseMode: 'HTML' }))[0]
  const { text, entities } = long(
    '<a href="https://a.example/?a=1&amp;b">it&#x27;s</a> <a href="http://localhost">x</a>',
  )
  expect([text.split('|')[0], entities]).toEqual([
    "it's x",
    [{ type: 'text_link', url: 'https://a.example/?a=1&b', offset: 0, length: 4 }],
  ])
  expect(() => long('<p>a</p>')).toThrow(/Unsupported start tag "p"/)
})
