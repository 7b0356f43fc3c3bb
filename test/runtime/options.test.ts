import { createBot } from 'statechat'
import { expect, test } from 'vitest'

test.each([
  [{ tokn: 'x' }, /There is no option "tokn". Use token, store, /],
  [{ store: 'redis://localhost' }, /"store" is wrong. Give sqliteStore\(path\), or redisStore\(url\)/],
  [{ concurrency: 4 }, /"concurrency" is wrong. Give an object with any of turns, tasks, sends/],
  [{ concurrency: { turns: Number.NaN } }, /"concurrency.turns" is wrong. Give a whole number from 1/],
  [{ limits: { turnTime: '5 s' } }, /"limits.turnTime" is wrong.*'30s'/],
  [{ webhook: {} }, /"webhook.secret" is wrong. Give 1 to 256/],
  [{ webhook: { secret: 'a', port: 80 } }, /"webhook.url" is wrong. With a port/],
  [{ apiRoot: 'localhost:8081' }, /"apiRoot" is wrong. Give a URL/],
  [{ role: 'boss' }, /"role" is wrong.*"all"\|"intake"\|"worker"/],
  [{ log: 'loud' }, /"log" is wrong. Give one of trace, debug/],
  [{ plugins: [() => {}] }, /"plugins.0" is wrong.*bot.use\(\)/],
])('%o is refused, with the option and the fix', (options, message) => {
  expect(() => createBot({ token: '1:a', ...options })).toThrow(message)
})

test.each([
  [undefined, 'The option "token" is empty'],
  ['bot123:secret-part', 'The option "token" is not a bot token'],
])('the token %s fails the start, and is not repeated', async (token, message) => {
  const error = await createBot({ token, apiRoot: 'http://127.0.0.1:1' })
    .start()
    .catch((thrown) => thrown)
  expect(error.message).toContain(message)
  expect(error.message).not.toContain('secret-part')
})

test('a bare token names the right call', () => {
  expect(() => createBot('1:a')).toThrow('Call createBot({ token })')
})
