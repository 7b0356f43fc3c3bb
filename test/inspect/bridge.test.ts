import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { createBot } from 'statechat'
import { inspector } from 'statechat/inspect'
import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { sum } from '../../examples/reference/sum.ts'
import { ATTACH } from '../../src/bot/plugin.ts'
import { startBridge } from '../../src/tools/inspect/stately/bridge.ts'
import { Feed } from '../../src/tools/inspect/stately/feed.ts'
import { statelyObserver } from '../../src/tools/inspect/stately/observer.ts'
import { VirtualClock } from '../../src/tools/testing/virtual-clock.ts'
import { inspected, socketUrl, until, watch } from './support.ts'

async function bridged(options = {}) {
  const bridge = await startBridge({ port: 0, ...options })
  onTestFinished(() => bridge.close())
  return { bridge, port: Number(new URL(bridge.url).port) }
}

async function statusOf(url, headers) {
  const asked = request(url, { headers }).end()
  const [response, socket] = await Promise.race([once(asked, 'response'), once(asked, 'upgrade')])
  ;(socket ?? response).destroy()
  return response.statusCode
}

const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': 'AAAAAAAAAAAAAAAAAAAAAA==',
}

test.each([
  [{}, true],
  [{ host: 'localhost:9000', origin: 'http://localhost:9000' }, true],
  [{ origin: 'https://example.invalid' }, false],
  [{ origin: 'null' }, false],
  [{ origin: 'http://127.0.0.1:1' }, false],
  [{ host: 'example.invalid', origin: 'http://example.invalid' }, false],
  [{ host: 'localhost.example.invalid' }, false],
])('a request with the headers %j is let in: %s', async (headers, allowed) => {
  const { bridge } = await bridged()
  expect(await statusOf(bridge.url, headers)).toBe(allowed ? 200 : 403)
  expect(await statusOf(bridge.url, { ...UPGRADE, ...headers })).toBe(allowed ? 101 : 403)
})

// Only Linux routes all of 127.0.0.0/8, which tells one address from every interface without leaving loopback.
test.runIf(process.platform === 'linux')('it listens on 127.0.0.1 alone', async () => {
  const { port } = await bridged()
  await expect(once(connect(port, '127.0.0.2'), 'connect')).rejects.toMatchObject({ code: 'ECONNREFUSED' })
})

test('a port that was asked for must be free, and the default gives way', async () => {
  const { port } = await bridged()
  await expect(inspected(() => {}, { port })).rejects.toThrow(
    `The inspector cannot listen on port ${port}: it is in use`,
  )
  expect((await bridged({ port, orAnyPort: true })).port).not.toBe(port)
})

test('an observer in another process can be replaced, and the actor stays one', async () => {
  const { bridge } = await bridged()
  const viewer = watch(bridge.url)
  let observer: ReturnType<typeof statelyObserver>
  const replace = () => (observer = statelyObserver((event) => bridge.send(structuredClone(event))))
  const bot = createBot({ token: undefined }).command('sum', sum)
  const running = await createTestBot(bot, { observers: [{ turn: (report) => observer.turn(report) }] })
  onTestFinished(() => running.stop())
  const user = running.user({ id: 5 })
  for (const text of ['/sum', '1']) {
    replace()
    await user.says(text)
  }
  await viewer.sees('sum@5', ({ context }) => context.total === 1)
  expect(viewer.of('actor')).toHaveLength(1)
})

const flood = (bridge, count, text = '') => {
  bridge.send({ type: '@xstate.actor', sessionId: 'a', definition: '{}' })
  for (let index = 0; index < count; index++)
    bridge.send({ type: '@xstate.event', sessionId: 'a', event: { type: 'n', index, text } })
}

test('a viewer that stops reading is cut off, not buffered for', async () => {
  const counts = []
  const { bridge } = await bridged({ onViewers: (count) => counts.push(count) })
  const stuck = new WebSocket(socketUrl(bridge.url)).on('error', () => {})
  onTestFinished(() => stuck.terminate())
  await once(stuck, 'open')
  stuck.pause()
  flood(bridge, 400, 'x'.repeat(100_000))
  await until(() => counts.length === 2)
  expect(counts).toEqual([1, 0])
})

test('the history is bounded, and still begins with its actor', async () => {
  const { bridge } = await bridged()
  flood(bridge, 2500)
  const viewer = watch(bridge.url)
  await until(() => viewer.events.at(-1)?.event?.index === 2499)
  expect(viewer.events).toHaveLength(2001)
  expect(viewer.events[0].type).toBe('@xstate.actor')
})

test('turns are not even read without a viewer, and only a few at a time with one', () => {
  const clock = new VirtualClock(0)
  const shown = []
  const feed = new Feed()
  feed.connect(clock, (sighting) => shown.push(sighting))
  for (let index = 0; index < 1000; index++) feed.add(index)
  expect([clock.step(1000), shown]).toEqual([false, []])
  feed.flow(true)
  clock.step(2000)
  expect(shown).toHaveLength(20)
  while (clock.step(10_000));
  expect([shown.length, shown[0], shown.at(-1)]).toEqual([200, 800, 999])
})

test('when it is off, it has no observer and no server', async () => {
  const { plugin } = await inspected(() => {}, { enabled: false })
  expect(plugin.url).toBeUndefined()
  expect(plugin[ATTACH]()).toEqual({})
})

test.each([
  [{ chat: [1] }, 'inspector has no option "chat". Use: enabled, port, chats, redact, viewer.'],
  [{ chats: ['1'] }, 'The option "chats" is wrong. Give a list of chat ids as numbers'],
  [{ redact: 'password' }, 'The option "redact" is wrong. Give a list'],
  [{ enabled: 'false' }, 'The option "enabled" is wrong. Give true or false'],
  [{ port: 70_000 }, 'Give a port from 0 to 65535'],
  [{ viewer: 'javascript:1' }, 'Give an http or https URL'],
])('%j is refused', (options, message) => {
  expect(() => inspector(options)).toThrow(message)
})
