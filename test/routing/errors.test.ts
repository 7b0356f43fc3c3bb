import { aspect, type ChatEvent, reply, result, stored } from 'statechat'
import { expect, test } from 'vitest'
import { assign, setup } from 'xstate'
import { z } from 'zod'
import { after, answers, fail, newBot, run, survey } from './support.ts'

class Declined extends Error {}
class Expired extends Declined {}

const errors: Record<string, unknown> = {
  declined: new Declined(),
  expired: new Expired(),
  range: new RangeError(),
  text: 'text',
}
const throwing = ({ args }: { args: string }) => fail(errors[args])

test('the nearest router answers, and in it the most specific class', async () => {
  const bot = newBot()
    .onError(() => 'bot')
    .onError(Declined, () => 'bot: declined')
    .onError(Error, () => 'bot: error')
    .onError(Expired, () => 'bot: expired')
    .command('top', throwing)
  bot
    .group()
    .onError(Declined, () => 'group: declined')
    .command('inner', throwing)
    .command('own', { onError: (error) => (error instanceof RangeError ? 'route' : result.next()) }, throwing)
  const user = (await run(bot)).user()
  const said = [
    '/top expired',
    '/top declined',
    '/top range',
    '/top text',
    '/inner expired',
    '/inner range',
    '/own range',
    '/own declined',
  ]
  for (const text of said) await user.says(text)
  expect(user.chat.replies).toEqual([
    ...['bot: expired', 'bot: declined', 'bot: error', 'bot'],
    ...['group: declined', 'bot: error', 'route', 'group: declined'],
  ])
})

test('a fault rolls back replies and data, and with no error handler nothing is said', async () => {
  const count = stored.chat('count', z.int().default(0))
  const bot = newBot().command('count', async (ctx) => {
    ctx.queue(`${await count.update(ctx, (n) => n + 1)}`)
    return ctx.args === 'badly' && result.fault('refused')
  })
  const t = await run(bot)
  const user = t.user()
  for (const text of ['/count badly', '/count']) await user.says(text)
  expect([user.chat.replies, t.errors]).toEqual([['1'], [new Error('refused')]])
})

test("a flow's handlers get the flow's errors and no others", async () => {
  const bot = newBot().onError((_, { route }) => `bot, ${route}`)
  bot.group({ onError: (_, { flow }) => `group, ${flow}` }).command('survey', survey)
  bot.command('late', async (ctx) => {
    await ctx.startFlow(survey)
    fail()
  })
  const user = (await run(bot)).user()
  for (const text of ['/late', '/survey', 'boom', 'Ada']) await user.says(text)
  expect(user.chat.replies).toEqual(['bot, command /late', 'Name?', 'group, survey', 'Age?'])
})

test('errors in timers and at the commit reach the flow, in its language', async () => {
  const flow = setup({ types: { events: {} as ChatEvent, context: {} as { kept?: unknown } } }).createMachine({
    id: 'fragile',
    context: {},
    after: { 1000: { actions: () => fail() } },
    on: { text: { actions: [assign({ kept: () => () => 1 }), reply('never')] } },
  })
  const bot = newBot({ locale: () => 'de' })
    .command('go', flow)
    .flow(flow, { onError: (_, { event, locale }) => `flow: ${event?.type} ${locale}` })
    .onError(() => 'bot')
  const t = await run(bot)
  const user = t.user()
  await user.says('/go')
  expect(await answers(user, 'keep')).toEqual(['flow: text de'])
  expect(await after(user, () => t.clock.advance('1s'))).toEqual(['flow: undefined de'])
})

test("the bot's own aspect fails to the bot, not to the route that it wrapped", async () => {
  const bot = newBot()
    .use(aspect({ after: () => fail() }))
    .command('a', { onError: () => 'route' }, () => 'a')
    .onError(() => 'bot')
  expect(await answers((await run(bot)).user(), '/a')).toEqual(['bot'])
})

test('a handler cannot commit a flow that threw by catching the error', async () => {
  const bot = newBot()
    .command('survey', survey)
    .command('hide', (ctx) => ctx.sendEvent({ type: 'text', text: 'boom' }).catch(() => 'hidden'))
    .command('wrap', (ctx) => ctx.sendEvent({ type: 'text', text: 'boom' }).catch(() => fail(new Declined())))
    .onError(Declined, () => 'declined')
    .onError(() => 'failed')
  const user = (await run(bot)).user()
  for (const text of ['/survey', '/hide', '/wrap', 'Ada']) await user.says(text)
  expect(user.chat.replies).toEqual(['Name?', 'failed', 'declined', 'Age?'])
})
