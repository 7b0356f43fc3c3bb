import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { MailboxFullError } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { freePort } from '../support/free-port.ts'
import { overHttp } from './support.ts'

const echo = (bot) => bot.on('message:text', ({ msg }) => msg.text)

test('an outside call past limits.mailbox rejects, and can be made again once there is room', async () => {
  const { bot, user } = await overHttp(echo, { limits: { mailbox: 2 } })
  user.says('hello')
  for (const text of ['one', 'two']) await bot.reply(user.id, text)
  await expect(bot.reply(user.id, 'three', { id: 3 })).rejects.toBeInstanceOf(MailboxFullError)
  await expect(bot.send(user.id, { type: 'paid' })).rejects.toBeInstanceOf(MailboxFullError)
  await bot.start()
  await user.chat.waitFor('two')
  expect(await bot.reply(user.id, 'three', { id: 3 })).toBe(true)
  await user.chat.waitFor('three')
  expect(user.chat.replies.filter((text) => text !== 'hello')).toEqual(['one', 'two', 'three'])
})

test.each([
  [7, 7],
  [undefined, 100],
])('webhook.maxConnections %s reaches setWebhook as %i', async (maxConnections, expected) => {
  const port = await freePort()
  const webhook = { url: `http://127.0.0.1:${port}/hook`, port, host: '127.0.0.1', secret: 's3cret', maxConnections }
  const { bot } = await overHttp(echo, { webhook })
  await bot.start()
  expect((await bot.api.getWebhookInfo()).max_connections).toBe(expected)
})

test('calls go through a SOCKS5 proxy', async () => {
  const proxy = createServer().listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  onTestFinished(() => void proxy.close())
  const { bot, user, apiRoot } = await overHttp(echo, { proxy: `socks5://127.0.0.1:${proxy.address().port}` })
  const wanted = []
  // It notes where the client wants to go, and always connects it to the emulator.
  proxy.on('connection', (client) => {
    client.on('error', () => client.destroy())
    client.once('data', () => {
      client.write(Buffer.from([5, 0]))
      client.once('data', (request) => {
        wanted.push(`${request.subarray(4, -2).join('.')}:${request.readUInt16BE(request.length - 2)}`)
        const upstream = connect(new URL(apiRoot).port, '127.0.0.1', () => {
          client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
          client.pipe(upstream).pipe(client)
        })
        upstream.on('error', () => client.destroy())
        client.on('close', () => upstream.destroy())
      })
    })
  })
  await bot.start()
  user.says('one')
  await user.chat.waitFor('one')
  expect(new Set(wanted)).toEqual(new Set([new URL(apiRoot).host]))
})
