import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { sqliteStore } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { counter, overHttp } from './support.ts'

test('explain creates no store and leaves the routes open, and sees stored conversations where there are any', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-explain-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const { bot, user } = await overHttp(() => {}, { store: sqliteStore(join(folder, 'bot.sqlite')) })
  const update = {
    update_id: 1,
    message: { message_id: 1, date: 1, chat: user.chat.info, from: user.info, text: 'hi' },
  }
  expect(JSON.stringify(await bot.explain(update))).not.toContain('"count"')
  expect(readdirSync(folder)).toEqual([])
  await bot.command('count', counter()).start()
  user.says('/count')
  await user.chat.waitFor('Counting.')
  await bot.stop()
  expect(JSON.stringify(await bot.explain(update))).toContain('"count"')
})

test('a transformer that is added after the first call applies to the outbox too', async () => {
  const { bot, user } = await overHttp((bot) => bot.command('ping', () => 'pong'))
  await bot.api.getMe()
  bot.api.config.use((previous, method, payload, signal) =>
    previous(method, method === 'sendMessage' ? { ...payload, text: `${payload.text}!` } : payload, signal),
  )
  await bot.start()
  user.says('/ping')
  expect((await user.chat.waitFor(/pong/)).text).toBe('pong!')
})
