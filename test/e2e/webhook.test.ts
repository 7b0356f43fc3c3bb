import { TelegramServer } from 'telegram-test-api/lib/telegramServer.js'
import { expect, test } from 'vitest'
import { freePort } from '../support/free-port.ts'
import { until } from '../support/redis-server.ts'
import { countUp, hears, Rig, say, totals } from './rig.ts'

const SECRET = 'only-telegram-knows'

test.concurrent('a webhook takes an update only once it is stored', async ({ onTestFinished }) => {
  const rig = await Rig.open('Redis', onTestFinished)
  const { emulator } = rig
  const port = await freePort()
  const url = `http://127.0.0.1:${port}/telegram`
  const settings = { WEBHOOK_URL: url, WEBHOOK_PORT: String(port), WEBHOOK_SECRET: SECRET }
  const first = await rig.reference(settings).running()
  const user = emulator.user()
  const post = async (body: string, secret = SECRET): Promise<number> => {
    const headers = { 'content-type': 'application/json', 'x-telegram-bot-api-secret-token': secret }
    return (await fetch(url, { method: 'POST', headers, body })).status
  }
  emulator.updates.twice = true
  say(user, '/sum', '1', '1')
  await hears(user, ...totals(2))

  const one = JSON.stringify({ update_id: 1, message: user.chat.messages.findLast(({ text }) => text === '1') })
  expect(await post(one, 'wrong')).toBe(401)
  expect(await post('{"update_id":')).toBe(400)
  expect(await post(one.padEnd(1024 * 1024 + 1))).toBe(413)
  await rig.rested()
  await rig.redis.kill()
  expect(await post(one)).toBe(503)
  await rig.redis.restart()
  await until('the update is stored', async () => (await post(one)) === 200)
  expect(await post(one)).toBe(200)
  await hears(user, ...totals(3))

  await rig.rested()
  await first.kill()
  countUp([user], 2)
  rig.reference(settings)
  await hears(user, ...totals(5))
  expect(emulator.calls.map(({ method }) => method)).not.toContain('getUpdates')
})

test.concurrent('a dialogue runs against telegram-test-api, a server that we did not write', async ({
  onTestFinished,
}) => {
  const server = new TelegramServer({ host: '127.0.0.1', port: await freePort(), storeTimeout: 600 })
  await server.start()
  onTestFinished(async () => void (await server.stop()))
  const rig = await Rig.open('SQLite', onTestFinished)
  await rig.reference({ TELEGRAM_API_ROOT: server.config.apiURL }).running()
  const client = server.getClient(rig.emulator.token)
  const messages = () => server.storage.botMessages.map(({ message }) => message)
  const replies = async (count: number) => {
    await until('the bot has replied', async () => messages().length >= count)
    return messages().map(({ text }) => text)
  }

  await client.sendCommand(client.makeCommand('/register'))
  for (const text of ['Ann', '30']) await client.sendMessage(client.makeMessage(text))
  expect(await replies(3)).toEqual(['Name?', 'Age?', 'Plan?'])
  const markup = messages().at(-1)?.reply_markup as { inline_keyboard: { text: string; callback_data: string }[][] }
  const pro = markup.inline_keyboard.flat().find(({ text }) => text === 'Pro')
  await client.sendCallback(client.makeCallbackQuery(pro?.callback_data ?? ''))
  expect(await replies(4)).toEqual(['Name?', 'Age?', 'Plan?', 'Registered Ann, 30, Pro.'])
})
