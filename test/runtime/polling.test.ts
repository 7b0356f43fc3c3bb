import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createMachine } from 'xstate'
import { gate, overHttp, storeWithGate } from './support.ts'

const echo = (bot) => bot.on('message:text', ({ msg }) => msg.text)
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 })

test('an update is confirmed only once it is stored', async () => {
  const { store, control } = storeWithGate()
  const { bot, emulator, user } = await overHttp(echo, { store })
  await bot.start()
  let refusals = 0
  control.beforeAppend = () => Promise.reject(new Error(`Away ${++refusals}`))
  user.says('one')
  await eventually(() => expect(refusals).toBeGreaterThan(2))
  expect(emulator.updates.pending).toHaveLength(1)
  control.beforeAppend = async () => {}
  await user.chat.waitFor('one')
  await eventually(() => expect(emulator.updates.pending).toEqual([]))
})

test.each([[{ drop: 'after' }], [{ retryAfter: 1 }], [{ status: 409 }], [{ status: 502, html: true }]])(
  'starting and polling survive %o',
  async (fault) => {
    const { bot, emulator, user, log } = await overHttp(echo)
    const faults = ['getMe', 'getUpdates'].map((method) => emulator.fault({ method, times: 1, ...fault }))
    user.says('one')
    await bot.start()
    await user.chat.waitFor('one')
    expect(faults.map(({ hits }) => hits)).toEqual([1, 1])
    expect(JSON.stringify(log.lines)).not.toContain(emulator.token)
  },
)

test('ids that start again lower are handled, and repeats are not', async () => {
  const { bot, emulator, user } = await overHttp(echo)
  await bot.start()
  user.says('one')
  await user.chat.waitFor('one')
  emulator.updates.restartIds(1000)
  emulator.updates.twice = true
  for (const text of ['two', 'three']) {
    user.says(text)
    await user.chat.waitFor(text)
  }
  expect(user.chat.replies).toEqual(['one', 'two', 'three'])
})

test('a bad token fails the start, and one revoked later stops the bot', async () => {
  const wrong = await overHttp(echo, { token: '1:wrong' })
  await expect(wrong.bot.start()).rejects.toThrow('Telegram refused the bot token')

  const stopped = gate()
  const { bot, emulator, log } = await overHttp((bot) => bot.onStop(stopped.open))
  emulator.fault({ method: 'getUpdates', status: 401 })
  onTestFinished(() => {
    process.exitCode = undefined
  })
  await bot.start()
  await stopped.promise
  expect(process.exitCode).toBe(1)
  expect(log.lines).toContainEqual(
    expect.objectContaining({ level: 'error', err: expect.objectContaining({ name: 'BadTokenError' }) }),
  )
})

test('it asks for the kinds of update that routes and flows use, and can drop what is pending', async () => {
  const voting = createMachine({ id: 'f', invoke: { src: createMachine({ on: { poll_answer: {} } }) } })
  const { bot, emulator, user } = await overHttp(
    (bot) =>
      echo(bot)
        .command('go', voting)
        .on('message_reaction', () => {}),
    { dropPendingUpdates: true },
  )
  user.says('stale')
  await bot.start()
  const kinds = await eventually(
    () => emulator.calls.find(({ method }) => method === 'getUpdates').payload.allowed_updates,
  )
  expect(kinds).toEqual(expect.arrayContaining(['message', 'callback_query', 'poll_answer', 'message_reaction']))
  expect(kinds).not.toContain('inline_query')
  user.says('fresh')
  await user.chat.waitFor('fresh')
  expect(user.chat.replies).toEqual(['fresh'])
})

test('calls go through the proxy', async () => {
  const proxy = createServer().listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  const { bot, user, apiRoot } = await overHttp(echo, { proxy: `http://127.0.0.1:${proxy.address().port}` })
  const tunnels = []
  proxy.on('connect', (request, client) => {
    tunnels.push(request.url)
    const upstream = connect(new URL(apiRoot).port, '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'))
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ])
      from.on('error', () => to.destroy()).pipe(to)
  })
  onTestFinished(() => void proxy.close())
  await bot.start()
  user.says('one')
  await user.chat.waitFor('one')
  expect(new Set(tunnels)).toEqual(new Set([new URL(apiRoot).host]))
})

test('stop finishes the turn under way and its replies, then runs the hooks, latest first', async () => {
  const [entered, slow] = [gate(), gate()]
  const order = []
  const { bot, user } = await overHttp((bot) => {
    bot
      .onStart(() => order.push('start'))
      .onStop(() => order.push('stop 1'))
      .onStop(() => order.push(`stop 2 after ${user.chat.replies}`))
    bot.command('slow', () => entered.open() ?? slow.promise)
  })
  await bot.start()
  user.says('/slow')
  await entered.promise
  const stopping = bot.stop()
  slow.open(['a', 'b'])
  await stopping
  expect(order).toEqual(['start', 'stop 2 after a,b', 'stop 1'])
})

test('a turn that outlasts the deadline goes to the next start', async () => {
  const entered = gate()
  let runs = 0
  const { bot, user } = await overHttp(
    (bot) => bot.command('stuck', () => (++runs > 1 ? 'Second try.' : (entered.open() ?? gate().promise))),
    { shutdown: { deadline: 50 } },
  )
  await bot.start()
  user.says('/stuck')
  await entered.promise
  await bot.stop()
  await bot.start()
  await user.chat.waitFor('Second try.')
  expect(user.chat.replies).toEqual(['Second try.'])
})

test('a turn that takes too long fails, and what it does later is ignored', async () => {
  const [slow, over] = [gate(), gate()]
  const { bot, user } = await overHttp(
    (bot) =>
      bot.command('slow', (ctx) =>
        slow.promise.then(() => ctx.reply('Late.')).catch(() => over.open(ctx.signal.reason.name)),
      ),
    { limits: { turnTime: 50 } },
  )
  await bot.start()
  user.says('/slow')
  await user.chat.waitFor('Error.')
  slow.open()
  expect(await over.promise).toBe('TimeoutError')
  expect(user.chat.replies).toEqual(['Error.'])
})

test('it polls a server that cannot remove webhooks, and removes one that outlived the first try', async () => {
  const plain = await overHttp(echo)
  plain.emulator.fault({ method: 'deleteWebhook', status: 404, html: true })
  const hooked = await overHttp(echo)
  await hooked.bot.api.setWebhook('https://example.com/hook')
  hooked.emulator.fault({ method: 'deleteWebhook', status: 500, times: 1 })
  for (const { bot, user } of [plain, hooked]) {
    await bot.start()
    user.says('one')
    await user.chat.waitFor('one')
  }
})
