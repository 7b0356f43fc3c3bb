import { aspect, type HandlerContext } from 'statechat'
import { expect, test } from 'vitest'
import { turnOf } from '../../src/routing/context.ts'
import { answers, newBot, run } from './support.ts'

/** Works for this many seconds of the test's clock. */
async function slowly(ctx: HandlerContext & { args: string }) {
  await turnOf(ctx).wait(Number(ctx.args) * 1000)
  return 'done'
}

test('typing repeats while the handler works, and then stops', async () => {
  const t = await run(newBot().command('work', { aspects: [aspect.typing({ after: '1s' })] }, slowly))
  const user = t.user()
  await user.says('/work 12')
  expect(user.chat.action).toBeUndefined()
  await t.clock.advance('11s')
  expect(user.chat.action).toBe('typing')
  await t.clock.advance('1m')
  expect(user.chat.replies).toEqual(['done'])
  expect(t.emulator.calls.filter(({ method }) => method === 'sendChatAction')).toHaveLength(3)
})

const limited = () =>
  newBot().command('work', { aspects: [aspect.concurrency({ limit: 1, wait: 0, reply: 'busy' })] }, slowly)

test('a place is held for as long as its turn runs', async () => {
  const t = await run(limited())
  await t.user().says('/work 28')
  await t.clock.advance('27s')
  expect(await answers(t.user(), '/work 0')).toEqual(['busy'])
  await t.clock.advance('1s')
  expect(await answers(t.user(), '/work 0')).toEqual(['done'])
})

test("a killed worker's place comes free", async () => {
  const t = await run(limited())
  await t.user().says('/work 20')
  const next = newBot().command('work', { aspects: [aspect.concurrency({ limit: 1, wait: 0 })] }, () => 'done')
  await t.restart({ after: '15s', bot: next })
  expect(await answers(t.user(), '/work')).toEqual(['done'])
})
