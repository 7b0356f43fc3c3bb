import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { json } from 'node:stream/consumers'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { loopbackAddress } from '../../src/tools/testing/emulator/updates/webhook-post.ts'
import { buttons, refusal, start, until } from './setup.ts'

/** An emulator whose webhook is a server that answers as `respond` says, or not at all. */
async function hooked(respond = (response, _update) => response.end(), other = {}, options = {}) {
  const posts = []
  const server = http.createServer(async (request, response) => {
    const update = await json(request)
    posts.push({ update, response, url: request.url, headers: request.headers })
    respond(response, update)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  const setup = await start(options)
  const url = `http://127.0.0.1:${server.address().port}/hook?a=1`
  await setup.api.setWebhook(url, other)
  const texts = () => posts.map(({ update }) => update.message?.text ?? update.callback_query.data)
  const drained = () => until(() => setup.emulator.updates.pending.length === 0)
  /** Waits until the only timer is a retry's, which is told from a post's timeout by the post count. */
  const nextDelay = async (count: number) => {
    await until(() => posts.length === count && setup.clock.waits[0] !== 60_000 && setup.clock.waits.length)
    return setup.clock.waits[0]
  }
  return { ...setup, url, posts, texts, drained, nextDelay }
}

const holdSlow = (response, update) => update.message?.text.startsWith('slow') || response.end()

describe('delivery', () => {
  it('posts each update with the secret, twice on request', async () => {
    const { user, posts, drained, emulator, texts } = await hooked(undefined, { secret_token: 'a-B_1' })
    user.says('once')
    emulator.updates.twice = true
    user.says('twice')
    await drained()
    emulator.updates.redeliver(posts[0].update)
    await drained()
    expect(texts()).toEqual(['once', 'twice', 'twice', 'once'])
    expect(posts[0]).toMatchObject({
      url: '/hook?a=1',
      headers: { 'x-telegram-bot-api-secret-token': 'a-B_1', 'content-type': 'application/json' },
    })
  })

  it("keeps each key in order, while other chats and the user's own presses overtake", async () => {
    const { api, user, emulator, posts, texts, drained } = await hooked(holdSlow)
    await api.sendMessage(user.id, 'Pick', buttons('A'))
    user.says('first')
    await drained()
    user.says('slow')
    user.says('behind')
    user.presses('A')
    emulator.user().says('other')
    await until(() => emulator.updates.pending.length === 2 && posts.length === 4)
    expect(texts().sort()).toEqual(['data:A', 'first', 'other', 'slow'])
    posts[texts().indexOf('slow')].response.end()
    await drained()
    expect(texts().at(-1)).toBe('behind')
  })

  it('opens one connection until a success, then up to max_connections', async () => {
    const { emulator, posts, clock } = await hooked(holdSlow, { max_connections: 3 })
    for (let n = 0; n < 6; n++) emulator.user().says('slow')
    // Each post in flight has a timer for its timeout.
    expect(clock.waits).toHaveLength(1)
    await until(() => posts.length === 1)
    posts[0].response.end()
    await until(() => posts.length === 4)
    expect(clock.waits).toHaveLength(3)
  })

  it('loads at most twice as many keys as connections', async () => {
    const fail = (response) => response.writeHead(500, { 'retry-after': '9' }).end()
    const { emulator, clock, texts } = await hooked(fail, { max_connections: 1 })
    for (const text of ['a', 'b', 'c']) emulator.user().says(text)
    await until(() => clock.waits.join() === '9000,9000')
    expect(texts()).toEqual(['a', 'b'])
  })

  it('runs a method in the response, unless it reads or changes the webhook', async () => {
    const respond = (response, { message }) =>
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify({ method: message.text, chat_id: message.chat.id, text: 'Hi' }))
    const { user, emulator, drained } = await hooked(respond)
    for (const method of ['deleteWebhook', 'getMe', 'sendMessage']) user.says(method)
    await drained()
    expect([emulator.calls.map(({ method }) => method), user.chat.replies]).toEqual([
      ['setWebhook', 'sendMessage'],
      ['Hi'],
    ])
  })
})

describe('retries', () => {
  it('come at once, then after 2, 4, 8, 16, 32 s and up to a cap, with the same id', async () => {
    const redirect = (response) => response.writeHead(302, { location: '/elsewhere' }).end()
    const { user, clock, posts, api } = await hooked(redirect, {}, { assume: { webhookTimeout: '1h' } })
    user.says('x')
    const delays = []
    for (let count = 2; count <= 9; count++) {
      await until(() => posts.length === count && clock.waits[0] < 3_600_000)
      delays.push(clock.waits[0] / 1000)
      clock.advance(clock.waits[0])
    }
    expect(delays.slice(0, 5)).toEqual([2, 4, 8, 16, 32])
    expect(delays.slice(5).filter((delay) => delay < 60 || delay > 120)).toEqual([])
    expect(new Set(posts.map(({ update, url }) => `${update.update_id} ${url}`))).toEqual(new Set(['1000 /hook?a=1']))
    expect(await api.getWebhookInfo()).toMatchObject({
      pending_update_count: 1,
      last_error_message: 'Wrong response from the webhook: 302 Found',
    })
  })

  it('follow Retry-After, and stop when the update would have expired', async () => {
    const { user, clock, posts, drained, nextDelay } = await hooked((response) =>
      response.writeHead(503, { 'retry-after': '20' }).end(),
    )
    user.asksInline('lives for 30 s')
    clock.advance(await nextDelay(1))
    await drained()
    expect([posts.length, clock.waits]).toEqual([2, []])
  })

  it('follow a timeout of 60 s', async () => {
    const { user, clock, posts, api } = await hooked(holdSlow)
    user.says('slow')
    await until(() => posts.length === 1)
    clock.advance('60s')
    await until(() => posts.length === 2)
    expect((await api.getWebhookInfo()).last_error_message).toBe('Read timeout expired')
  })

  it('end with the webhook after 23 h of 410', async () => {
    const { user, clock, api, nextDelay, posts } = await hooked((response) =>
      response.writeHead(410, { 'retry-after': '9999' }).end(),
    )
    user.says('x')
    for (let hour = 1; hour <= 24; hour++) clock.advance(await nextDelay(hour))
    await until(() => posts.length === 25 && clock.waits.length === 0)
    expect(await api.getWebhookInfo()).toMatchObject({ url: '', pending_update_count: 1 })
  })
})

describe('setting it', () => {
  it('describes what it did, and takes one set a second', async () => {
    const { root, emulator, url, clock } = await hooked()
    const call = async (path: string) =>
      (await (await fetch(`${root}/bot${emulator.token}/${path}`)).json()).description
    const set = `setWebhook?url=${encodeURIComponent(url)}`
    expect(await call(set)).toBe('Too Many Requests: retry after 1')
    clock.advance('1s')
    expect([await call(set), await call('deleteWebhook'), await call('deleteWebhook')]).toEqual([
      'Webhook is already set',
      'Webhook was deleted',
      'Webhook is already deleted',
    ])
    clock.advance('1s')
    expect(await call(set)).toBe('Webhook was set')
  })

  it('excludes polling, and keeps pending updates across a switch unless told to drop them', async () => {
    const { api, user, url, clock, posts } = await hooked(holdSlow)
    expect(await refusal(api.getUpdates())).toBe(
      "409 Conflict: can't use getUpdates method while webhook is active; use deleteWebhook to delete the webhook first",
    )
    user.says('slow')
    await until(() => posts.length === 1)
    await api.deleteWebhook()
    expect(await api.getUpdates()).toHaveLength(1)
    await api.deleteWebhook({ drop_pending_updates: true })
    clock.advance('3s')
    const parked = refusal(api.getUpdates({ timeout: 30 }))
    await until(() => clock.waits.includes(30_000))
    await api.setWebhook(url)
    expect(await parked).toBe('409 Conflict: terminated by setWebhook request')
  })

  it('ends a slow set that another overtakes', async () => {
    const { api, clock, root } = await start({ assume: { webhookSetupTime: '5s' } })
    const first = refusal(api.setWebhook(`${root}/a`))
    await until(() => clock.waits.length)
    clock.advance('1s')
    const second = api.setWebhook(`${root}/b`)
    expect(await first).toBe('409 Conflict: terminated by other setWebhook')
    clock.advance('5s')
    expect(await second).toBe(true)
  })

  it('checks the secret', async () => {
    const { api, url, clock } = await hooked()
    for (const [secret_token, error] of [
      ['a'.repeat(257), 'is too long'],
      ['a b', 'contains unallowed characters'],
    ]) {
      clock.advance('1s')
      expect(await refusal(api.setWebhook(url, { secret_token }))).toBe(`400 Bad Request: secret token ${error}`)
    }
  })
})

describe('off loopback', () => {
  it("applies Telegram's rules for the URL, and never posts", async () => {
    // Were the guard to fail, these stand-ins would be all that it reached.
    const requests = [http, https].map((transport) =>
      vi.spyOn(transport, 'request').mockImplementation(() => {
        throw new Error('The emulator tried to post')
      }),
    )
    onTestFinished(() => void vi.restoreAllMocks())
    const { emulator, root, clock, user } = await start()
    const call = async (path: string) => (await emulator.fetch(`${root}/bot${emulator.token}/${path}`)).json()
    const set = async (url: string) => {
      clock.advance('1s')
      return (await call(`setWebhook?url=${url}`)).description
    }
    expect(await set('http://bot.invalid/')).toBe('Bad Request: bad webhook: An HTTPS URL must be provided for webhook')
    expect(await set('https://bot.invalid:81/')).toBe(
      'Bad Request: bad webhook: Webhook can be set up only on ports 80, 88, 443 or 8443',
    )
    expect(await set('https://bot.invalid/')).toBe('Webhook was set')
    user.says('stays')
    expect((await call('getWebhookInfo')).result).toMatchObject({
      pending_update_count: 1,
      last_error_message: 'The emulator posts to loopback addresses only',
    })
    expect(requests.flatMap((spy) => spy.mock.calls)).toEqual([])
  })

  it.each([
    ['http://localhost:1/', '127.0.0.1'],
    ['http://[::1]:1/', '::1'],
    ['http://127.0.0.1.invalid/', undefined],
    ['http://localhost.invalid/', undefined],
    ['http://127.0.0.1@bot.invalid/', undefined],
  ])('reads %s as %s', (url, address) => {
    expect(loopbackAddress(new URL(url))).toBe(address)
  })
})
