import { Readable } from 'node:stream'
import { Api, Bot, InlineKeyboard, InputFile } from 'grammy'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { createEmulator } from '../../src/tools/testing/emulator/index.ts'
import { ManualClock, refusal, start, until } from './setup.ts'

// The host is never contacted: `emulator.fetch` ignores it.
const NO_SERVER = 'http://127.0.0.1:1'

describe.each(['http', 'in-process'])('over %s', (transport) => {
  async function connect(options = {}) {
    const setup = await start(options)
    const isHttp = transport === 'http'
    const client = isHttp ? { apiRoot: setup.root } : { apiRoot: NO_SERVER, fetch: setup.emulator.fetch }
    const request = (path: string, init?: RequestInit) =>
      (isHttp ? fetch : setup.emulator.fetch)(client.apiRoot + path, init)
    const call = (method: string, init?: RequestInit) => request(`/bot${setup.emulator.token}/${method}`, init)
    return { ...setup, client, request, call, api: new Api(setup.emulator.token, client) }
  }

  it('holds a dialogue with a polling grammY bot', async () => {
    const { emulator, client, user } = await connect()
    const bot = new Bot(emulator.token, { client })
    bot.command('start', (ctx) => ctx.reply('Plan?', { reply_markup: new InlineKeyboard().text('Free').text('Pro') }))
    bot.on('callback_query:data', async (ctx) => {
      await ctx.answerCallbackQuery('Good choice')
      await ctx.editMessageText(`Plan: ${ctx.callbackQuery.data}`)
    })
    const running = bot.start()
    user.says('/start')
    await user.chat.waitFor('Plan?')
    user.presses('Pro')
    await user.chat.waitFor('Plan: Pro')
    await until(() => emulator.calls.at(-1)?.payload.offset === 1002)
    const stopped = bot.stop()
    user.says('wakes the last poll, which repeats its offset')
    await Promise.all([stopped, running])
    expect(user.chat.replies).toEqual(['Plan: Pro'])
    expect([emulator.refusedCalls, emulator.unansweredPresses]).toEqual([[], []])
  })

  it('takes parameters from a query string, a form, multipart and JSON, and method names in any case', async () => {
    const { call, user, emulator } = await connect()
    const form = new FormData()
    form.set('chat_id', String(user.id))
    form.set('text', '{"a":1}')
    const headers = { 'content-type': 'application/json; charset=utf-8' }
    await call(`SENDMESSAGE?chat_id=${user.id}&text=a%20b`)
    await call('sendmessage', { method: 'POST', body: new URLSearchParams({ chat_id: `${user.id}`, text: '007' }) })
    await call('sendMessage', { method: 'POST', body: form })
    await call('sendMessage', { method: 'POST', headers, body: JSON.stringify({ chat_id: `${user.id}`, text: 5 }) })
    expect(user.chat.replies).toEqual(['a b', '007', '{"a":1}', '5'])
    expect(emulator.calls[0]).toMatchObject({ method: 'sendMessage', payload: { chat_id: user.id }, outcome: 'ok' })
  })

  it('answers errors with their code as the status', async () => {
    const { call, request, emulator } = await connect()
    const said = async (pending: Promise<Response>) =>
      `${(await pending).status} ${(await (await pending).json()).description}`
    const post = (type: string, body: string) =>
      call('getMe', { method: 'POST', headers: { 'content-type': type }, body })
    expect(await (await call('noSuchMethod')).json()).toEqual({
      ok: false,
      error_code: 404,
      description: 'Not Found: method not found',
    })
    expect(await said(call('constructor'))).toBe('404 Not Found: method not found')
    expect(await said(request('/'))).toBe('404 Not Found')
    expect(await said(request('/bot1:wrong/getMe'))).toBe('401 Unauthorized')
    for (const token of ['nocolon', '01:abc', `1:${'a'.repeat(79)}`]) {
      expect(await said(request(`/bot${token}/getMe`))).toBe('401 Unauthorized: invalid token specified')
    }
    expect(await said(post('application/json', '{'))).toMatch(/^400 Bad Request: can't parse/)
    expect(await said(post('multipart/form-data; boundary=b', '--b\r\nx'))).toMatch(/^400 .*cut short/)
    expect(JSON.stringify(emulator.calls)).not.toContain(emulator.token)
  })

  it('can answer a malformed token as the hosted service is said to', async () => {
    const { request } = await connect({ assume: { malformedTokenStatus: 404 } })
    expect((await request('/botnocolon/getMe')).status).toBe(404)
  })

  it('uploads a stream and downloads the same bytes', async () => {
    const { api, request, user, emulator, clock } = await connect()
    const bytes = Buffer.from([0, 255, 13, 10, 45, 45, 13, 10, 13, 10, 200])
    const file = new InputFile(Readable.from([bytes.subarray(0, 4), bytes.subarray(4)]), 'my отчёт.pdf')
    const { document } = await api.sendDocument(user.id, file, { caption: '123' })
    expect(document).toMatchObject({ file_name: 'my отчёт.pdf', mime_type: 'application/pdf', file_size: 11 })
    expect(user.chat.replies).toEqual(['123'])
    const { file_path } = await api.getFile(document.file_id)
    const download = () => request(`/file/bot${emulator.token}/${file_path}`)
    expect(Buffer.from(await (await download()).arrayBuffer())).toEqual(bytes)
    expect(Buffer.from(emulator.file(document.file_id).bytes)).toEqual(bytes)
    expect((await request(`/file/bot1:wrong/${file_path}`)).status).toBe(401)
    clock.advance('61m')
    expect((await download()).status).toBe(404)
  })

  it('refuses a request past 50 MB', async () => {
    const { api, user } = await connect()
    const file = new InputFile(Buffer.alloc(52 * 2 ** 20))
    expect(await refusal(api.sendDocument(user.id, file))).toBe('413 Request Entity Too Large')
  })

  it('ends a parked poll when it is aborted, and when the emulator closes', async () => {
    const { api, clock, emulator } = await connect()
    const controller = new AbortController()
    for (const end of [() => controller.abort(), () => emulator.close()]) {
      const signal = controller.signal.aborted ? undefined : controller.signal
      const poll = expect(api.getUpdates({ timeout: 30 }, signal)).rejects.toThrow('Network request')
      await until(() => clock.waits.length)
      await end()
      await poll
      await until(() => clock.waits.length === 0)
    }
  })

  it('runs a method that the test supplies', async () => {
    const { api, emulator } = await connect()
    emulator.implement('getMyName', ({ language_code }) => ({ ok: true, result: { name: `Bot ${language_code}` } }))
    emulator.implement('getme', async () => ({ ok: false, error_code: 401, description: 'Unauthorized' }))
    emulator.implement('logOut', () => true)
    expect(await api.getMyName({ language_code: 'de' })).toEqual({ name: 'Bot de' })
    expect(await refusal(api.getMe())).toBe('401 Unauthorized')
    expect(await refusal(api.logOut())).toMatch(/^500 .*logOut gave no Bot API response/)
  })
})

it('sets no real timer in-process', async () => {
  const clock = new ManualClock()
  const emulator = createEmulator({ clock })
  const timers = [vi.spyOn(globalThis, 'setTimeout'), vi.spyOn(globalThis, 'setInterval')]
  onTestFinished(() => void vi.restoreAllMocks())
  const poll = emulator.fetch(new Request(`${NO_SERVER}/bot${emulator.token}/getUpdates?timeout=50`))
  clock.advance('50s')
  expect(await (await poll).json()).toEqual({ ok: true, result: [] })
  expect(timers.flatMap((spy) => spy.mock.calls)).toEqual([])
})

it('listens again on the same port with its state, and says why it cannot listen', async () => {
  const { emulator, root, user } = await start()
  const port = Number(new URL(root).port)
  await expect(emulator.listen()).rejects.toThrow('already listening')
  await expect(createEmulator().listen({ port })).rejects.toThrow(`cannot listen on port ${port} (EADDRINUSE)`)
  user.says('kept')
  await emulator.close()
  expect(await emulator.listen({ port })).toBe(`http://127.0.0.1:${port}`)
  expect(await new Api(emulator.token, { apiRoot: root }).getUpdates()).toHaveLength(1)
})

it.each([
  [{ token: 'secret' }, /^The emulator's token is malformed(?!.*'secret')/],
  [{ histroy: false }, 'no option "histroy". Use: token, clock, bot, history'],
  [{ bot: { username: '@x_bot' } }, 'with no @'],
  [{ assume: { callbackDeadline: 'soon' } }, "assume.callbackDeadline is 'soon'"],
  [{ assume: { inlineButtonsPerRow: 13 } }, 'from 1 to 12'],
  [{ assume: { floodWaitCovers: 'all' } }, 'Use one of: chat, bot'],
])('refuses the options %j', (options, message) => {
  expect(() => createEmulator(options)).toThrow(message)
})
