import { join } from 'node:path'
import { createBot, sqliteStore } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { createEmulator } from 'statechat/testing'
import { expect, onTestFinished, test } from 'vitest'
import { cli, scratchFolder, until } from './support.ts'

test('check tells a conversation that lacks an answer from one that would be set aside', async () => {
  const path = join(scratchFolder(), 'bot.sqlite')
  const emulator = createEmulator()
  const apiRoot = await emulator.listen()
  onTestFinished(() => emulator.close())
  const botWith = (steps) =>
    createBot({ token: emulator.token, apiRoot, store: sqliteStore(path), log: 'silent' }).command(
      'go',
      enumFlow('form', steps),
    )
  const name = ask.text('Name?')
  const bot = botWith({ name })
  await bot.start()
  const user = emulator.user()
  user.says('/go')
  await until(() => user.chat.replies.length > 0)
  await bot.stop()

  const { code, out } = await cli(() => botWith({ city: ask.text('City?'), name }), 'check bot.ts')
  expect(out).toMatch(/an answer is missing in 1 conversation: .*its step "city"/)
  expect(out).toContain('none would be set aside, and 1 would be asked for a missing answer.')
  expect(code).toBe(1)
})
