import { createBot, reply } from 'statechat'
import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished } from 'vitest'
import { createMachine } from 'xstate'

/** The labels under the chat's last message from the bot, a row a string. */
export const rowsIn = (chat) =>
  (chat.botMessages.at(-1)?.reply_markup?.inline_keyboard ?? []).map((row) => row.map(({ text }) => text).join('|'))

/** Starts a bot whose /go runs the flow. At the test's end, nothing may have gone wrong unless the test expects it. */
export async function runFlow(flow, { bot: botOptions = {}, user: userOptions = {}, faulty = false, ...options } = {}) {
  const bot = createBot({ token: undefined, ...botOptions })
  bot.command('go', flow)
  bot.fallback(['command', 'text'], () => 'Unknown input.')
  const test = await createTestBot(bot, options)
  onTestFinished(async () => {
    await test.stop()
    expect(test.emulator.unansweredPresses).toEqual([])
    if (faulty) return
    expect(test.errors).toEqual([])
    expect(test.emulator.refusedCalls.map(({ error }) => error)).toEqual([])
  })
  const user = test.user(userOptions)
  const press = async (...labels) => {
    for (const label of labels) await user.presses(label)
  }
  return { test, user, press, rows: () => rowsIn(user.chat), toasts: () => user.chat.toasts.map(({ text }) => text) }
}

/** A hand-written parent, which collects the widget's outputs. */
export const parentOf = (child, outputs, input = undefined) =>
  createMachine(
    {
      id: 'parent',
      initial: 'asking',
      states: {
        asking: {
          invoke: {
            src: 'child',
            input: () => input,
            onDone: { target: 'done', actions: ({ event }) => outputs.push(event.output) },
          },
          on: { back: 'left', 'button.leave': 'left' },
        },
        left: { type: 'final', entry: reply('Left.') },
        done: { type: 'final' },
      },
    },
    { actors: { child } },
  )

/** Runs the widget as an invoked child, and sends /go. */
export async function runWidget(child, { input = undefined, ...options } = {}) {
  const outputs = []
  const running = await runFlow(parentOf(child, outputs, input), options)
  await running.user.says('/go')
  return { ...running, outputs }
}
