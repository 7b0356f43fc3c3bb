import { Composer } from 'grammy'
import { aspect, type Bot, createRouter, is, stored } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { z } from 'zod'
import { compileRoutes } from '../../src/routing/index.ts'
import { newBot, run, survey } from './support.ts'

const ok = () => 'ok'
const limit = { limit: 1, window: 1000, name: 'n' }
const HERE = 'at routing.start-up\\.test\\.ts:\\d+'

test('a duplicate command stops the start, naming both sides', async () => {
  const shop = createRouter({ name: 'shop' }).command(['buy', 'b'], ok)
  const bot = newBot().command(['back', 'b'], ok)
  await expect(run(bot.mount(shop))).rejects.toThrow(
    new RegExp(`Two routes take /b: "command /back" ${HERE} and "command /buy" in group "shop" ${HERE}`),
  )
})

test.each<[(bot: Bot<undefined>) => unknown, RegExp]>([
  [(bot) => bot.command('a', ok).on(is.command('a'), ok), /Two routes take \/a/],
  [(bot) => bot.command('a', ok).command('a', { when: is.reply() }, ok), /narrower one first/],
  [(bot) => bot.button('a', ok).button('a', ok), /Two routes take button a/],
  [(bot) => bot.on(is.callback(['x', 'y']), ok).on(is.callback('y'), ok), /Two routes take data y/],
  [(bot) => bot.on(is.text().and(is.reply()), ok).on(is.reply(), { when: is.text() }, ok), /the same updates/],
  [(bot) => bot.fallback(['text', 'command'], ok).fallback('text', ok), /fallback text/],
  [(bot) => bot.on(is.text().and('poll'), ok), /can never match/],
  [(bot) => bot.command('a', survey).command('b', survey.provide({})), /Two different flows have the id "survey"/],
  [(bot) => bot.flow(survey).flow(survey), /flow\(\) is called twice/],
  [(bot) => bot.command('a', createMachine({})), /has no id/],
  [(bot) => [bot.group({ name: 'g' }), bot.group({ name: 'g' })], /Two groups are named "g"/],
  [(bot) => bot.mount(bot.group()), /mounted inside itself/],
  [(bot) => bot.onError(TypeError, ok).onError(TypeError, ok), /Two error handlers .* TypeError/],
  [(bot) => bot.onError(TypeError as never), /a class and no handler/],
  [(bot) => bot.use(aspect.rateLimit(limit)).use(aspect.rateLimit(limit)), /Two rateLimit aspects are named "n"/],
  [(bot) => bot.command('', ok), /would refuse the command ""/],
  [(bot) => bot.command('/Start', ok), /Use "start"/],
  [(bot) => bot.command('x'.repeat(33), ok), /1 to 32/],
  [(bot) => bot.command(undefined as never, ok), /would refuse/],
  [(bot) => bot.button(' ', ok), /not blank/],
  [(bot) => bot.group({ name: '' }), /not blank/],
  [(bot) => bot.command('a', { description: ' ' }, ok), /"description".*not blank/],
  [(bot) => bot.command('a', { description: 'x'.repeat(257) }, ok), /257 characters/],
  [(bot) => bot.on('poll', { description: 'x' }, ok), /no command name/],
  [(bot) => bot.command('a', 'pong' as never), /write \(\) => "pong"/],
  [(bot) => bot.command('a', { prio: 1 } as never, ok), /no option "prio".*priority/],
  [(bot) => bot.command('a', { when: undefined, priority: Number.NaN }, ok), /Give a number/],
  [(bot) => bot.command('a', { menu: 'owners' as never }, ok), /'private', 'groups', 'admins'/],
  [(bot) => bot.command('a', { aspects: [ok as never] }, ok), /middleware goes in use/],
  [(bot) => bot.on(/a/ as never, ok), /is no filter.*is.text.regex/],
  [(bot) => bot.use(createRouter() as never), /A router goes in mount/],
  [(bot) => bot.fallback('photo' as never, ok), /'command', 'text', 'button', 'any'/],
  [(bot) => Array.from({ length: 100 }, (_, n) => bot.command(`c${n}`, { description: 'x' }, ok)), /101 commands/],
  [() => aspect.rateLimit({ limit: 1001, window: '1s' }), /from 1 to 1000/],
  [() => aspect.cooldown(0), /is 0/],
  [() => aspect.lock({ per: 'team' as never }), /'user', 'member', 'chat', 'bot'/],
  [() => aspect.password({ name: 'p', password: undefined as never }), /needs a "password"/],
  [() => stored.user('a:b', z.int().default(0)), /cannot be named/],
  [() => stored.user('a', z.object({ n: z.int() })), /no value to start from/],
  [() => newBot({ exclusivity: 'all' as never }), /exclusivity/],
  [() => newBot({ builtIns: { quit: 'q' } as never }), /builtIns/],
])('refused: %#, %s', (register, message) => {
  expect(() => {
    const bot = newBot()
    register(bot)
    compileRoutes(bot)
  }).toThrow(message)
})

test('built-ins cannot be renamed onto each other, or to what Telegram refuses', () => {
  expect(() => compileRoutes(newBot(), { builtIns: { back: 'help' } })).toThrow(/Two routes take \/help: the built-in/)
  expect(() => compileRoutes(newBot(), { builtIns: { back: '' } })).toThrow(/would refuse/)
})

test('routes that can be told apart are no duplicates, and list how their flow starts', () => {
  const bot = newBot({})
    .command('a', { when: is.chat('private'), args: z.tuple([z.coerce.number(), z.enum(['x', 'y'])]) }, survey)
    .command('a', ok)
    .command('a', { priority: 1 }, ok)
    .on(() => true, ok)
    .on(() => true, ok)
    .mount(new Composer())
    .mount(new Composer())
  const { routes } = compileRoutes(bot, { builtIns: false })
  expect(routes).toHaveLength(7)
  expect(routes.find(({ flow }) => flow === 'survey')).toMatchObject({
    commands: ['a'],
    example: { text: '/a 1 x', chatType: 'private' },
  })
})

test('a route that comes after the start is refused', async () => {
  const bot = newBot()
  const group = bot.group()
  await run(bot)
  expect(() => group.command('late', ok)).toThrow(/before bot.start/)
})
