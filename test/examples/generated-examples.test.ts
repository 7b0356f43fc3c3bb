import type { Bot, TaskArgs } from 'statechat'
import { type GeneratedTestOptions, generateTests, walkRandomly } from 'statechat/testing'
import { describe, expect, test } from 'vitest'
import booking from '../../examples/booking/bot.ts'
import type { Services, Wish } from '../../examples/booking/diary.ts'
import { createDiary } from '../../examples/booking/diary.ts'
import group from '../../examples/group/bot.ts'
import { createReferenceBot } from '../../examples/reference/bot.ts'
import shop from '../../examples/shop/bot.ts'

function cover<Given>(name: string, bot: Bot<Given>, options: GeneratedTestOptions<Given> = {}) {
  describe(name, async () => {
    await generateTests(bot, test, { ...options, coverage: 100 })
    test('random walks', async () => {
      expect((await walkRandomly(bot, { ...options, walks: 12 })).steps).toBeGreaterThan(200)
    })
  })
}

cover('reference', createReferenceBot({ token: undefined }), {
  allow: [{ check: 'error', message: /\/boom.* the bot threw: Boom$/ }],
})

cover('group', group)

cover('shop', shop, {
  tasks: 'run',
  samples: { 'shop.away': [{ event: { type: 'shipped', order: '1001', tracking: 'T1' } }] },
})

cover('booking', booking, {
  tasks: {
    findOpenings: [({ input }: TaskArgs<number, Services>) => createDiary().openings(input), {}],
    reserve: [
      ({ input }: TaskArgs<{ wish: Wish; now: number }>) => createDiary().reserve(input.wish, 'a1', input.now),
      null,
    ],
  },
})
