import { type HydrateFlavor, hydrate } from '@grammyjs/hydrate'
import { Menu } from '@grammyjs/menu'
import { limit } from '@grammyjs/ratelimiter'
import { Composer, type Context, type SessionFlavor, session } from 'grammy'
import { result } from 'statechat'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { answers, fail, newBot, run, survey } from './support.ts'

test('a mounted Composer gets what flows and routes leave, and passes on the rest', async () => {
  const old = new Composer()
  old.command('old', (ctx) => ctx.reply(`old ${ctx.match}`))
  old.hears(/echo (.+)/, (ctx) => ctx.reply(ctx.match[1] ?? ''))
  old.errorBoundary(({ ctx }) => ctx.reply('caught')).command('fail', () => fail())
  const bot = newBot()
    .mount(old)
    .command('survey', survey)
    .fallback('text', () => 'unknown')
  const user = (await run(bot)).user()
  for (const text of ['/old 1', 'echo a', 'other', '/fail', '/survey', 'echo b']) await user.says(text)
  expect(user.chat.replies).toEqual(['old 1', 'a', 'unknown', 'caught', 'Name?', 'Age?'])
})

test("ctx.match holds a command's arguments, unless something else has set it", async () => {
  const bot = newBot()
    .use((ctx, next) => {
      if (ctx.hasText('/preset a')) ctx.match = 'preset'
      return next()
    })
    .command(['echo', 'preset'], ({ match }) => `<${match}>`)
    .command('number', { args: z.coerce.number() }, ({ match, args }) => JSON.stringify([match, args]))
    .command(/^item(\d+)$/, ({ match }) => match[1])
    .command('pass', () => result.next())
    .on('message', ({ match }) => `${match}`)
  const user = (await run(bot)).user()
  for (const text of ['/echo a  b', '/echo', '/preset a', '/number 07', '/item4 a', '/pass a']) await user.says(text)
  expect(user.chat.replies).toEqual(['<a  b>', '<>', '<preset>', '["07",7]', '4', 'undefined'])
})

test('@grammyjs/menu', async () => {
  const menu = new Menu('main').text('Hi', (ctx) => ctx.reply('Hello!')).submenu('More', 'more')
  menu.register(new Menu('more').back('Back'))
  const t = await run(
    newBot()
      .use(menu)
      .command('menu', (ctx) => ctx.reply('Menu', { reply_markup: menu })),
  )
  const user = t.user()
  await user.says('/menu')
  for (const label of ['More', 'Back', 'Hi']) await user.presses(label)
  expect([user.chat.replies, t.errors, t.emulator.unansweredPresses]).toEqual([['Menu', 'Hello!'], [], []])
  expect(t.emulator.calls.filter(({ method }) => method === 'answerCallbackQuery')).toHaveLength(3)
})

test('@grammyjs/hydrate', async () => {
  const bot = newBot().command('survey', survey)
  bot.use(hydrate<HydrateFlavor<Context>>()).command('status', async (ctx) => {
    const message = await ctx.reply('Working')
    await message.editText('Done')
  })
  const user = (await run(bot)).user()
  for (const text of ['/status', '/survey', 'Ada']) await user.says(text)
  expect(user.chat.replies).toEqual(['Done', 'Name?', 'Age?'])
})

test('@grammyjs/ratelimiter, which also shields a conversation', async () => {
  const limiter = limit({ limit: 2, timeFrame: 3_600_000, onLimitExceeded: () => {} })
  const user = (await run(newBot().command('survey', survey).use(limiter))).user()
  for (const text of ['/survey', 'Ada', '36']) await user.says(text)
  expect(user.chat.replies).toEqual(['Name?', 'Age?'])
})

test('sessions, in a group of routes', async () => {
  const bot = newBot().command('outside', (ctx) => `${'session' in ctx}`)
  bot
    .group()
    .use(session<{ n: number }, Context & SessionFlavor<{ n: number }>>({ initial: () => ({ n: 0 }) }))
    .command('count', (ctx) => `${++ctx.session.n}`)
  const user = (await run(bot)).user()
  for (const text of ['/count', '/count', '/outside']) await user.says(text)
  expect(user.chat.replies).toEqual(['1', '2', 'false'])
})

test('a transformer sees queued and direct calls', async () => {
  const bot = newBot()
    .command('queued', () => 'a')
    .command('direct', (ctx) => ctx.reply('b'))
  bot.api.config.use((call, method, payload, signal) =>
    call(method, 'text' in payload ? { ...payload, text: `${payload.text}!` } : payload, signal),
  )
  const user = (await run(bot)).user()
  for (const text of ['/queued', '/direct']) await user.says(text)
  expect(user.chat.replies).toEqual(['a!', 'b!'])
})

test.each([
  ['swallows the error', (_: Context, next: () => Promise<void>) => next().catch(() => {})],
  ['does not await next', (_: Context, next: () => Promise<void>) => void next()],
])('middleware that %s commits whole turns only', async (_, middleware) => {
  const bot = newBot()
    .use(middleware)
    .command('a', async (ctx) => {
      await ctx.api.getMe()
      ctx.queue('whole')
      if (ctx.args) fail()
    })
    .onError(() => 'failed')
  const user = (await run(bot)).user()
  expect([await answers(user, '/a'), await answers(user, '/a fail')]).toEqual([['whole'], ['failed']])
})
