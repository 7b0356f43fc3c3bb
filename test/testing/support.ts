import { type Bot, type ChatEvent, createBot, reply } from 'statechat'
import { createTestBot, type GeneratedTestOptions, runGeneratedTests } from 'statechat/testing'
import { expect } from 'vitest'
import { type AnyStateMachine, setup } from 'xstate'

/** A bot that starts the flow on `/go`, and answers what nothing takes. */
export function botWith(flow: AnyStateMachine): Bot<undefined> {
  const bot = createBot({ token: undefined })
  bot.command('go', flow)
  bot.fallback(['command', 'text'], () => 'Unknown input.')
  return bot
}

export const chart = <Context extends object = object>() =>
  setup({ types: { context: {} as Context, events: {} as ChatEvent } })

export const end = (text = 'Done.') => ({ type: 'final', entry: reply(text) as never }) as const

export async function failuresOf(
  bot: Bot<undefined> | (() => Bot<undefined>),
  options?: GeneratedTestOptions<undefined>,
) {
  const { results } = await runGeneratedTests(bot, options)
  return results.flatMap(({ failure }) => failure ?? [])
}

/** Runs the test that a failure's message offers for pasting. */
export function runPasted(message: string, bot: unknown): Promise<void> {
  const code = (/^test\(.*?^\}\)/ms.exec(message)?.[0] ?? '').replace(": import('grammy/types').Message[]", '')
  const paste = new Function('test', 'expect', 'createTestBot', 'bot', `return ${code}`)
  return paste((_name: string, run: () => unknown) => run(), expect, createTestBot, bot)
}

/** Stands for a runner's `test`, and runs what was registered. Gives each test's name and its error's message. */
export function runner() {
  const cases: [string, () => Promise<void>][] = []
  return {
    test: (name: string, run: () => Promise<void>) => cases.push([name, run]),
    async run() {
      const outcomes: Record<string, string> = {}
      for (const [name, run] of cases)
        outcomes[name] = await run().then(
          () => 'passed',
          (error) => error.message,
        )
      return outcomes
    },
  }
}
