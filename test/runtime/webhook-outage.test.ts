import { reply } from 'statechat'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createMachine } from 'xstate'
import { freePort } from '../support/free-port.ts'
import { overHttp } from './support.ts'

async function withWebhook(define, more = {}) {
  const port = await freePort()
  const webhook = { secret: 'secret', url: `http://127.0.0.1:${port}/hook`, port, host: '127.0.0.1' }
  return overHttp(define, { webhook, shutdown: { onSignals: false }, ...more })
}

test('an answer that Telegram could not deliver comes before its timeout', async () => {
  const question = createMachine({
    id: 'question',
    initial: 'asked',
    states: {
      asked: { entry: reply('Any wishes?'), after: { 4000: 'late' }, on: { text: 'answered' } },
      answered: { type: 'final', entry: reply('In time.') },
      late: { type: 'final', entry: reply('Timed out.') },
    },
  })
  const { bot, user } = await withWebhook((bot) => bot.command('ask', question))
  await bot.start()
  user.says('/ask')
  await user.chat.waitFor('Any wishes?')
  await bot.stop()
  user.says('No nuts')
  await new Promise((resolve) => setTimeout(resolve, 4000))
  await bot.start()
  await user.chat.waitFor(/time/i, { timeout: '60s' })
  expect(user.chat.replies).toEqual(['Any wishes?', 'In time.'])
})

test('a webhook bot stops when a reply shows that its token is revoked', async () => {
  onTestFinished(() => {
    process.exitCode = 0
  })
  const { bot, user, emulator, log } = await withWebhook(() => {})
  await bot.start()
  emulator.fault({ status: 401 })
  user.says('hello')
  await vi.waitFor(() => expect(log.lines.at(-1)).toMatchObject({ message: 'The bot has stopped' }), 30_000)
  expect([log.lines.filter(({ problem }) => problem === 'token').length, process.exitCode]).toEqual([1, 1])
})
