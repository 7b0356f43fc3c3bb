import { once } from 'node:events'
import { createServer } from 'node:http'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import { send, task } from 'statechat'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { freePort } from '../support/free-port.ts'
import { counter, gate, overHttp, storeWithGate } from './support.ts'

const secret = 's3cret'
const echo = (bot) => bot.on('message:text', ({ msg }) => msg.text)
const headers = (given = secret) => ({ 'content-type': 'application/json', 'x-telegram-bot-api-secret-token': given })

function updateFrom(emulator, user, text) {
  user.says(text)
  return JSON.stringify(emulator.updates.take()[0])
}

async function overSocket(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return (init) => fetch(`http://127.0.0.1:${server.address().port}/hook`, init)
}

const frameworks = {
  'node:http': (bot) => overSocket(createServer(bot.webhook.node)),
  Express: (bot) => overSocket(createServer(express().use('/hook', bot.webhook.node))),
  'Express with a body parser': (bot) =>
    overSocket(createServer(express().set('env', 'test').use(express.json()).use('/hook', bot.webhook.node))),
  async Fastify(bot) {
    const app = Fastify().all('/hook', bot.webhook.node)
    await app.ready()
    return overSocket(app.server)
  },
  async Hono(bot) {
    const app = new Hono().all('/hook', (c) => bot.webhook.fetch(c.req.raw))
    return (init) => app.request('/hook', init)
  },
}

describe.each(Object.keys(frameworks))('%s', (name) => {
  test('answers 200 only once the update is stored, and says why otherwise', async () => {
    const { store, control } = storeWithGate()
    const { bot, emulator, user } = await overHttp(echo, { store, webhook: { secret, maxBodyBytes: 2000 } })
    await bot.start()
    const request = await frameworks[name](bot)
    const post = async (body, given) =>
      (await request({ method: 'POST', headers: headers(given), body, duplex: 'half' })).status
    const update = updateFrom(emulator, user, 'héllo')
    const large = JSON.stringify({ update_id: 1, padding: 'x'.repeat(3000) })

    expect([await post(update, 'wrong'), await post(update, ''), (await request({})).status]).toEqual([401, 401, 405])
    expect([await post('{"update_id":'), await post('{"update_id":"1"}'), await post('[]')]).toEqual([400, 400, 400])
    expect([await post(large), await post(new Blob([large]).stream())]).toEqual([413, 413])
    control.beforeAppend = () => Promise.reject(new Error('Away'))
    expect(await post(update)).toBe(503)
    control.beforeAppend = async () => {}
    expect([await post(update), await post(update), await post(updateFrom(emulator, user, 'end'))]).toEqual([
      200, 200, 200,
    ])
    await user.chat.waitFor('end')
    expect(user.chat.replies).toEqual(['héllo', 'end'])
  })
})

test('the built-in server registers its webhook, serves only its path, and can remove it', async () => {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}/some/path`
  const { bot, user } = await overHttp(echo, { webhook: { url, port, host: '127.0.0.1', secret, removeOnStop: true } })
  await bot.start()
  expect((await bot.api.getWebhookInfo()).url).toBe(url)
  user.says('one')
  await user.chat.waitFor('one')
  expect((await fetch(`http://127.0.0.1:${port}/other`, { method: 'POST' })).status).toBe(404)

  const second = await overHttp(echo, { webhook: { url, port, host: '127.0.0.1', secret } })
  await expect(second.bot.start()).rejects.toThrow('change the option "webhook.port"')
  await bot.stop()
  expect((await bot.api.getWebhookInfo()).url).toBe('')
})

test('on a short-lived host, the work is done before the answer, and timers wait for runDue', async () => {
  const working = counter('work', { invoke: { src: task(({ wait }) => wait(20)), onDone: 'over' } })
  const { bot, emulator, user } = await overHttp(
    (bot) => bot.command('work', working).command('later', () => ['Noted.', send.text('Due.', { delay: 1500 })]),
    { webhook: { secret, shortLived: true } },
  )
  const post = (text) =>
    bot.webhook.fetch(
      new Request('http://127.0.0.1/', { method: 'POST', headers: headers(), body: updateFrom(emulator, user, text) }),
    )
  expect((await post('/work')).status).toBe(200)
  expect(user.chat.replies).toEqual(['Counting.', 'Over.'])
  await post('/later')
  const due = Date.now() + 1500
  await vi.waitFor(() => expect(Date.now()).toBeGreaterThan(due + 100), { timeout: 30_000 })
  const before = user.chat.replies
  await bot.runDue()
  expect([before.at(-1), user.chat.replies.at(-1)]).toEqual(['Noted.', 'Due.'])
})

test("on a short-lived host, one chat's answer does not wait for another's", async () => {
  const [entered, slow] = [gate(), gate()]
  const { bot, emulator, user } = await overHttp(
    (bot) => echo(bot).command('slow', () => entered.open() ?? slow.promise),
    { webhook: { secret, shortLived: true } },
  )
  const waiting = bot.receive(JSON.parse(updateFrom(emulator, emulator.user(), '/slow')))
  await entered.promise
  await bot.receive(JSON.parse(updateFrom(emulator, user, 'quick')))
  expect(user.chat.replies).toEqual(['quick'])
  slow.open()
  expect(await waiting).toBe(true)
})
