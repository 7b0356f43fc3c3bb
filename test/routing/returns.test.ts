import { button, keyboard, reply } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { newBot, run } from './support.ts'

test.each([
  [reply('a'), 'returned a function. reply() is an action'],
  [createMachine({ id: 'f' }), 'returned a flow'],
  [keyboard.inline([button('A', 'a')]), 'returned a keyboard'],
])('a handler that returns what cannot be sent fails its turn (%#)', async (returned, message) => {
  const t = await run(newBot().command('go', () => returned))
  await t.user().says('/go')
  expect(t.errors.map(String)).toEqual([expect.stringContaining(message)])
})
