import { test as nodeTest } from 'node:test'
import type { Message } from 'grammy/types'
import { createBot, type TaskArgs } from 'statechat'
import {
  checkBot,
  createTestBot,
  generateTests,
  generateUpgradeTests,
  type Moment,
  walkRandomly,
} from 'statechat/testing'
import { it, test } from 'vitest'

const bot = createBot({ token: undefined, services: { rate: 1, name: 'Tea' } })

await generateTests(bot, test)
await generateTests(bot, it)
await generateTests(() => bot, nodeTest, {
  services: () => ({ rate: 2 }),
  samples: { 'f.a': ['text', { sends: 'document', with: { mimeType: 'text/csv' } }, { event: { type: 'paid' } }] },
  starts: { f: ['/go', ['/menu', { presses: 'Go' }], { input: 1 }] },
  tasks: { a: [1, new Error()], b: ({ input }: TaskArgs<number>) => input, c: 'run' },
  states: { 'f.a': ({ context }: Moment<{ total: number }>) => context.total > 0 },
  invariants: { short: ({ replies }) => replies.every((text) => text.length < 200) },
})
// @ts-expect-error: there is no such service
await generateTests(bot, test, { services: { rates: 2 } })
// @ts-expect-error: nobody can send that
await walkRandomly(bot, { samples: { f: [{ sends: 'pigeon' }] } })
// @ts-expect-error: there is no such check
checkBot(bot, { allow: [{ check: 'deadend' }] })
// @ts-expect-error: the file is missing
await generateUpgradeTests(bot, test, {})

const chat = await createTestBot(bot, { tasks: { a: 'hold', b: [1], c: ({ input }: TaskArgs<number>) => input } })
// @ts-expect-error: a service keeps its type
await createTestBot(bot, { services: { rate: '2' } })

const user = chat.user()
const forum = chat.group({ forum: true })
const member = forum.member(user)
export const said: Promise<Message> = member.says('hi')
export const pressed: Promise<{ readonly id: string } | undefined> = user.presses('Go')
export const read: string[] = chat.channel().owner.reads()
export const flow: string | undefined = (await member.conversation())?.flow
export const closed: Promise<void> = (await forum.topic('Help')).close()
export const chosen: Promise<Message> = (await user.asksInline('tea')).choose()
export const inTopic: Promise<Message> = user.topic('Plans').says('hi')
await chat.task('a', { of: member }).finish(1)
// @ts-expect-error: a group is no person
forum.reads()
// @ts-expect-error: an action has to be awaited for its result
export const early: Message = user.says('hi')
