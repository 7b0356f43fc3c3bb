import { type BotOptions, createBot } from 'statechat'
import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished } from 'vitest'
import type { AnyStateMachine } from 'xstate'

interface Setting extends Pick<BotOptions<unknown>, 'services' | 'languages'> {
  readonly locale?: string
  /** Restart the bot before each input. */
  readonly restarts?: boolean
}

export function botWith(flow: AnyStateMachine, { services, languages }: Setting = {}) {
  const bot = createBot({ token: '1:test', services, languages })
  bot.command('go', flow)
  bot.fallback(['command', 'text'], () => 'Unhandled.')
  return bot
}

/** Starts a flow with /go. Each action gives the replies to it, and the test fails if a turn throws. */
export async function running(flow: AnyStateMachine, setting: Setting = {}) {
  const bot = botWith(flow, setting)
  const test = await createTestBot(bot)
  const user = test.user({ languageCode: setting.locale })
  onTestFinished(async () => {
    await test.stop()
    expect(test.errors).toEqual([])
    expect(test.emulator.refusedCalls).toEqual([])
  })
  const does = async (action: () => unknown) => {
    if (setting.restarts) await test.restart()
    const before = user.chat.replies.length
    await action()
    return user.chat.replies.slice(before)
  }
  const says = (text: string) => does(() => user.says(text))
  return {
    bot,
    test,
    user,
    does,
    says,
    opening: await says('/go'),
    presses: (label: string | RegExp) => does(() => user.presses(label)),
    waits: (duration: `${number}${'s' | 'm'}`) => does(() => test.clock.advance(duration)),
  }
}

/** Shows answers in a reply. */
export const json = (answers: unknown) => JSON.stringify(answers)

/** Plays [input, ...replies] lines, with a restart before each. */
export async function plays(flow: AnyStateMachine, opening: string[], lines: string[][], services?: unknown) {
  const run = await running(flow, { restarts: true, services })
  expect(run.opening).toEqual(opening)
  const played: string[][] = []
  for (const [input = ''] of lines) played.push([input, ...(await run.says(input))])
  expect(played).toEqual(lines)
  return run
}
