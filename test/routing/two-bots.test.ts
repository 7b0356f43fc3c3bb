import { is, stored } from 'statechat'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { gate, newBot, run } from './support.ts'

test('a bot draws the same, whatever bots were made before it', async () => {
  async function draws(): Promise<readonly string[]> {
    const bot = newBot()
    for (const [priority, side] of ['a', 'b'].entries()) bot.on(is.chance(0.5), { priority }, () => side)
    const t = await run(bot)
    t.emulator.updates.restartIds(1)
    const user = t.user()
    for (let n = 0; n < 24; n++) await user.says('again')
    return user.chat.replies
  }
  const first = await draws()
  expect(first).toEqual(expect.arrayContaining(['a', 'b']))
  expect(await draws()).toEqual(first)
})

test("a stale read in one bot does not make another bot's turn take the lock", async () => {
  const total = stored.bot('total', z.int().default(0))
  async function runsOfSlowTurn(): Promise<number> {
    let runs = 0
    const [read, changed] = [gate(), gate()]
    const bot = newBot()
      .command('slow', async (ctx) => {
        // The second run reads nothing, so the note that it should read with the lock is left over.
        if (++runs > 1) return
        const seen = await total.get(ctx)
        read.open()
        await changed.opened
        await total.set(ctx, seen + 1)
      })
      .command('add', async (ctx) => {
        await read.opened
        await total.update(ctx, (sum) => sum + 1)
        changed.open()
      })
    const t = await run(bot)
    t.emulator.updates.restartIds(1)
    t.emulator.user().says('/slow')
    t.emulator.user().says('/add')
    await t.clock.advance('1s')
    return runs
  }
  expect([await runsOfSlowTurn(), await runsOfSlowTurn()]).toEqual([2, 2])
})
