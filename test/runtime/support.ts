import { createBot, reply, sqliteStore } from 'statechat'
import { createEmulator, createTestBot } from 'statechat/testing'
import { onTestFinished } from 'vitest'
import { assign, createMachine } from 'xstate'
import { OPEN } from '../../src/store/contract.ts'

/** A bot with the reference bot's fallback and error handler. */
export function botWith(define, options = {}) {
  const bot = createBot({ token: undefined, ...options })
  define(bot)
  bot.fallback(['command', 'text'], () => 'Unknown.')
  bot.onError(() => 'Error.')
  return bot
}

/** Runs it, with one user. `say` gives the replies that its messages brought. */
export async function run(define, options = {}, testOptions = {}) {
  const bot = botWith(define, options)
  const test = await createTestBot(bot, testOptions)
  onTestFinished(() => test.stop())
  const user = test.user()
  let seen = 0
  const news = () => {
    const { replies } = user.chat
    const fresh = replies.slice(seen)
    seen = replies.length
    return fresh
  }
  const say = async (...texts) => {
    for (const text of texts) await user.says(text)
    return news()
  }
  const wait = async (duration) => {
    await test.clock.advance(duration)
    return news()
  }
  return { bot, test, user, say, wait, news }
}

export const counter = (id = 'count', more = {}) =>
  createMachine({
    id,
    context: { count: 0 },
    initial: 'counting',
    states: {
      counting: {
        entry: reply('Counting.'),
        on: {
          text: {
            actions: [
              assign({ count: ({ context }) => context.count + 1 }),
              reply(({ context }) => `${context.count}`),
            ],
          },
        },
        ...more,
      },
      over: { type: 'final', entry: reply('Over.') },
    },
  })

export function gate() {
  const ends = {}
  const promise = new Promise((open) => Object.assign(ends, { open }))
  return { promise, ...ends }
}

export async function all(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

export function recordingLogger() {
  const lines = []
  const method = (level) => (fields, message) => void lines.push({ level, message, ...fields })
  return { lines, debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error') }
}

/** A bot that talks to the emulator over HTTP, in real time. It is not started. */
export async function overHttp(define, options = {}, emulator = createEmulator()) {
  const log = recordingLogger()
  const apiRoot = await emulator.listen()
  const bot = botWith(define, { token: emulator.token, apiRoot, store: sqliteStore(':memory:'), log, ...options })
  onTestFinished(() => bot.stop().then(() => emulator.close()))
  return { bot, emulator, apiRoot, log, user: emulator.user() }
}

/** A store whose appends can be made to fail or wait. */
export function storeWithGate() {
  const inner = sqliteStore(':memory:')
  const control = { beforeAppend: async () => {} }
  const open = async (settings) => {
    const connection = await inner[OPEN](settings)
    const append = (appends) => control.beforeAppend().then(() => connection.append(appends))
    return new Proxy(connection, { get: (target, key) => (key === 'append' ? append : target[key]) })
  }
  return { control, store: { kind: 'sqlite', [OPEN]: open } }
}
