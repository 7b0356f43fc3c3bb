import { Api } from 'grammy'
import { describe, expect, it } from 'vitest'
import { refusal, start, until } from './setup.ts'

describe.each(['http', 'in-process'])('over %s', (transport) => {
  async function connect() {
    const setup = await start()
    const fetcher = transport === 'http' ? fetch : setup.emulator.fetch
    const api = new Api(setup.emulator.token, { apiRoot: setup.root, ...(transport !== 'http' && { fetch: fetcher }) })
    const get = (path: string) => fetcher(`${setup.root}/bot${setup.emulator.token}/${path}`)
    return { ...setup, api, get, send: (text: string, signal?) => api.sendMessage(setup.user.id, text, {}, signal) }
  }

  it('answers 429 with its header', async () => {
    const { emulator, get } = await connect()
    emulator.fault({ retryAfter: 5 })
    const response = await get('getMe')
    expect([response.status, response.headers.get('retry-after'), await response.text()]).toEqual([
      429,
      '5',
      '{"ok":false,"error_code":429,"description":"Too Many Requests: retry after 5","parameters":{"retry_after":5}}',
    ])
  })

  it('answers any error, as JSON or as a page, with or without effect', async () => {
    const { emulator, send, get, user } = await connect()
    emulator.fault({ status: 403, description: 'Forbidden: no', times: 1 })
    emulator.fault({ status: 500, applied: true, times: 1 })
    emulator.fault({ status: 502, html: true, times: 1 })
    expect([await refusal(send('a')), await refusal(send('b'))]).toEqual([
      '403 Forbidden: no',
      '500 Internal Server Error',
    ])
    const page = await get('getMe')
    expect([page.status, await page.text()]).toEqual([502, expect.stringMatching(/^<html>.*Bad Gateway/)])
    expect([user.chat.replies, emulator.refusedCalls]).toEqual([['b'], []])
    expect(emulator.calls.map(({ outcome }) => outcome)).toEqual(['failed', 'failed', 'failed'])
  })

  it.each([
    ['before', []],
    ['after', ['a']],
  ])('drops the connection %s the effect', async (drop, replies) => {
    const { emulator, send, user } = await connect()
    emulator.fault({ drop, times: 1 })
    await expect(send('a')).rejects.toThrow('Network request')
    expect([user.chat.replies, emulator.calls[0].outcome, 'result' in emulator.calls[0]]).toEqual([
      replies,
      'dropped',
      drop === 'after',
    ])
  })

  it.each([
    ['before', ['b'], ['b', 'a']],
    ['after', ['a', 'b'], ['a', 'b']],
  ])('holds a call %s its effect', async (hold, meanwhile, finally_) => {
    const { emulator, send, user } = await connect()
    const fault = emulator.fault({ hold, times: 1 })
    const held = send('a')
    await fault.reached()
    await send('b')
    expect([user.chat.replies, emulator.calls[0].outcome]).toEqual([meanwhile, 'pending'])
    fault.release()
    expect([(await held).text, user.chat.replies]).toEqual(['a', finally_])
  })

  it('never runs a held call whose caller has gone', async () => {
    const { emulator, send, user } = await connect()
    const fault = emulator.fault({ hold: 'before' })
    const controller = new AbortController()
    const held = expect(send('a', controller.signal)).rejects.toThrow()
    await fault.reached()
    controller.abort()
    await held
    await until(() => emulator.calls[0].outcome === 'dropped')
    fault.clear()
    await send('b')
    expect(user.chat.replies).toEqual(['b'])
  })

  it('adds latency, half on each side of the effect', async () => {
    const { emulator, send, user, clock } = await connect()
    emulator.fault({ latency: 50 })
    const sending = send('a')
    await until(() => clock.waits.length)
    expect([clock.waits, user.chat.replies]).toEqual([[25], []])
    clock.advance(25)
    await until(() => clock.waits.length)
    expect([clock.waits, user.chat.replies, emulator.calls[0].outcome]).toEqual([[25], ['a'], 'pending'])
    clock.advance(25)
    await sending
  })
})

it('picks calls by method, chat, predicate and count', async () => {
  const { emulator, api, user } = await start()
  const other = emulator.user()
  const fault = emulator.fault({
    method: ['sendmessage'],
    chatId: user.id,
    when: ({ payload }) => payload.text !== 'spared',
    skip: 1,
    times: 2,
    status: 500,
  })
  await api.sendChatAction(user.id, 'typing')
  await api.sendMessage(other.id, 'elsewhere')
  for (const text of ['1', 'spared', '2', '3', '4']) await api.sendMessage(user.id, text).catch(() => undefined)
  expect([user.chat.replies, fault.hits]).toEqual([['1', 'spared', '4'], 2])
})

it.each([
  [{ method: 'sendMessage' }, 'exactly one of: retryAfter, status, drop, hold, latency'],
  [{ status: 500, drop: 'after' }, 'exactly one of'],
  [{ status: 200 }, 'from 400 to 599'],
  [{ hold: true }, 'Use one of: before, after'],
  [{ status: 500, count: 1 }, 'no option "count"'],
])('refuses the fault %j', async (options, error) => {
  const { emulator } = await start()
  expect(() => emulator.fault(options)).toThrow(error)
})

describe('rate limits', () => {
  const assume = { chatRate: { count: 2, per: '5s' }, overallRate: { count: 3, per: '1s' } }

  it('give 429 with the time left', async () => {
    const { api, emulator, user, clock } = await start({ assume })
    const other = emulator.user()
    for (const { id } of [user, user, other]) await api.sendMessage(id, 'x')
    expect(await refusal(api.sendMessage(user.id, 'x'))).toBe('429 Too Many Requests: retry after 5')
    expect(await refusal(api.sendMessage(other.id, 'x'))).toBe('429 Too Many Requests: retry after 1')
    await api.sendMessage(other.id, 'x', { allow_paid_broadcast: true })
    clock.advance('5s')
    await api.sendMessage(user.id, 'x')
  })

  it('can make the whole bot wait', async () => {
    const { api, emulator, user } = await start({
      assume: { groupRate: { count: 1, per: '1m' }, floodWaitCovers: 'bot' },
    })
    const { id } = emulator.group()
    await api.sendMessage(id, 'x')
    await refusal(api.sendMessage(id, 'x'))
    expect(await refusal(api.sendMessage(user.id, 'x'))).toBe('429 Too Many Requests: retry after 60')
  })

  it('turn a send away after 3 s when 310 are pending in its chat', async () => {
    const { api, emulator, user, clock, root } = await start()
    const fault = emulator.fault({ hold: 'before' })
    const held = Array.from({ length: 310 }, () =>
      emulator.fetch(`${root}/bot${emulator.token}/sendMessage?chat_id=${user.id}&text=x`),
    )
    const extra = refusal(api.sendMessage(user.id, 'x'))
    await until(() => clock.waits.length)
    clock.advance('3s')
    expect(await extra).toBe('429 Too Many Requests: retry after 60')
    fault.clear()
    await Promise.all(held)
    await api.sendMessage(user.id, 'x')
    expect(user.chat.replies).toHaveLength(311)
  })
})
