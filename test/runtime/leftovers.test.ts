import { Redis } from 'ioredis'
import { reply, task } from 'statechat'
import { redisStore } from 'statechat/redis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createMachine } from 'xstate'
import { startRedis } from '../support/redis.ts'
import { overHttp } from './support.ts'

test('a finished task leaves no key in Redis', async () => {
  const redis = await startRedis()
  const admin = new Redis(redis.url)
  onTestFinished(() => admin.disconnect())
  onTestFinished(() => redis.stop())
  const once = createMachine({
    id: 'once',
    initial: 'working',
    states: {
      working: { invoke: { src: task(async () => 1), onDone: 'over' } },
      over: { type: 'final', entry: reply('Done.') },
    },
  })
  const { bot, user } = await overHttp((bot) => bot.command('go', once), { store: redisStore(redis.url) })
  await bot.start()
  for (let count = 1; count <= 3; count++) {
    user.says('/go')
    await vi.waitFor(() => expect(user.chat.replies).toHaveLength(count), 30_000)
  }
  // What stays is the bot's own: its format, its workers, its shared values and the ids of the updates.
  const others = async () => (await admin.keys('*')).filter((key) => !/\}:(format|workers|v:[\w-]+|n:.*)$/.test(key))
  await vi.waitFor(async () => expect(await others()).toEqual([]), 30_000)
})
