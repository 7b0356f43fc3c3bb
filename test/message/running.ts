import { type Bot, type BotOptions, createBot } from 'statechat'
import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished } from 'vitest'

/** A bot on the emulator. Its test fails if a turn throws or Telegram refuses a call, beyond the counts given. */
export async function running(
  routes: (bot: Bot) => unknown,
  { errors = 0, refusals = 0, ...options }: Partial<BotOptions> & { errors?: number; refusals?: number } = {},
) {
  const bot = createBot({ token: '1:test', ...options })
  routes(bot)
  const world = await createTestBot(bot)
  onTestFinished(async () => {
    await world.stop()
    expect(world.errors).toHaveLength(errors)
    expect(world.emulator.refusedCalls).toHaveLength(refusals)
    expect(world.emulator.unansweredPresses).toEqual([])
  })
  return world
}
