import { randomUUID } from 'node:crypto'
import { afterEach, expect, test, vi } from 'vitest'
import { createReferenceBot } from '../../examples/reference/bot.ts'
import { Kernel } from '../../src/kernel/kernel.ts'
import { failuresOf } from './support.ts'

// Two checks guard the runtime and not the author, so only a sabotaged runtime shows that they can fail.
const sabotage = vi.hoisted(() => ({ duplicates: false, storage: false }))

const { post } = Kernel.prototype
vi.spyOn(Kernel.prototype, 'post').mockImplementation(function (appends) {
  return post.call(this, sabotage.duplicates ? appends.map((append) => ({ ...append, id: randomUUID() })) : appends)
})

vi.mock('../../src/engine/actor/persist.ts', async (load) => {
  const real = await load<typeof import('../../src/engine/actor/persist.ts')>()
  const persistMachine: typeof real.persistMachine = (...args) => ({
    ...real.persistMachine(...args),
    ...(sabotage.storage && { c: { votes: 0 } }),
  })
  return { ...real, persistMachine }
})

afterEach(() => void Object.assign(sabotage, { duplicates: false, storage: false }))

const firstFailure = async () => (await failuresOf(createReferenceBot({ token: undefined }), { flows: ['vote'] }))[0]

test('a runtime that handles an update twice', async () => {
  expect(await firstFailure()).toBeUndefined()
  sabotage.duplicates = true
  expect(await firstFailure()).toMatchObject({
    check: 'redelivery',
    message: expect.stringContaining('then was: Bot: Voting.'),
  })
})

test('a runtime that stores the wrong context', async () => {
  sabotage.storage = true
  expect(await firstFailure()).toMatchObject({
    check: 'prediction',
    message: expect.stringContaining('The chart leads to context.votes = 1, but the store has 0.'),
  })
})
