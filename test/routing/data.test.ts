import {
  aspect,
  button,
  type ChatEvent,
  currentChat,
  dictionary,
  keyboard,
  reply,
  send,
  stored,
  t as translated,
} from 'statechat'
import { describe, expect, test } from 'vitest'
import { setup } from 'xstate'
import { z } from 'zod'
import { answers, newBot, run } from './support.ts'

const counter = z.int().default(0)
const plusOne = (n: number) => n + 1

describe('stored data', () => {
  test('is kept for each user, member, chat and bot, across a restart', async () => {
    const all = [
      stored.user('n', counter),
      stored.member('n', counter),
      stored.chat('n', counter),
      stored.bot('n', counter),
    ]
    const bot = newBot().command('n', async (ctx) =>
      (await Promise.all(all.map((data) => data.update(ctx, plusOne)))).join(' '),
    )
    const t = await run(bot)
    const [user, group] = [t.user(), t.group()]
    expect(await answers(user, '/n')).toEqual(['1 1 1 1'])
    expect(await answers(group.member(user), '/n')).toEqual(['2 1 1 2'])
    await t.restart()
    expect(await answers(group.member(), '/n')).toEqual(['1 1 2 3'])
    expect(await answers(group.member(user), '/n')).toEqual(['3 2 3 4'])
  })

  test('gives fresh defaults, keeps dates and sets, expires, and can be deleted', async () => {
    const schema = z.object({
      tags: z.set(z.string()).default(new Set()),
      deep: z.object({ at: z.array(z.date()) }).default({ at: [] }),
    })
    const profile = stored.user('profile', schema, { expireAfter: '1h' })
    const bot = newBot()
      .command('add', async (ctx) => {
        await profile.update(ctx, ({ tags, deep }) => {
          tags.add(ctx.args)
          deep.at.push(new Date(5))
        })
      })
      .command('show', async (ctx) => {
        const { tags, deep } = await profile.get(ctx)
        return `[${[...tags]}] [${deep.at.map((date) => date.getTime())}]`
      })
      .command('clear', (ctx) => profile.delete(ctx))
    const t = await run(bot)
    const user = t.user()
    for (const text of ['/add a', '/add b', '/show', '/clear', '/show', '/add c']) await user.says(text)
    await t.clock.advance('1h')
    await user.says('/show')
    expect(user.chat.replies).toEqual(['[a,b] [5,5]', '[] []', '[] []'])
  })

  test('changes in parallel, or left unawaited, all count', async () => {
    const n = stored.user('n', counter)
    const bot = newBot()
      .command('both', async (ctx) => void (await Promise.all([n.update(ctx, plusOne), n.update(ctx, plusOne)])))
      .command('hasty', (ctx) => void n.update(ctx, plusOne))
      .command('show', async (ctx) => `${await n.get(ctx)}`)
    const user = (await run(bot)).user()
    for (const text of ['/both', '/hasty', '/show']) await user.says(text)
    expect(user.chat.replies).toEqual(['3'])
  })

  test('what does not fit the schema is refused by name, and nothing is lost', async () => {
    const build = (schema: z.ZodType<unknown>) => {
      const data = stored.chat('level', schema)
      return newBot()
        .command('set', (ctx) => data.set(ctx, Number(ctx.args)))
        .command('show', async (ctx) => `${await data.get(ctx)}`)
    }
    const t = await run(build(counter))
    const user = t.user()
    for (const text of ['/set 7', '/set 0.5']) await user.says(text)
    await t.restart({ bot: build(z.string().default('')) })
    await user.says('/show')
    await t.restart({ bot: build(counter) })
    await user.says('/show')
    expect(user.chat.replies).toEqual(['7'])
    expect(t.errors.map(String)).toEqual([
      expect.stringMatching(/new chat data "level" does not fit/),
      expect.stringMatching(/stored chat data "level" no longer fits/),
    ])
  })

  test("currentChat() in an action's change gives the turn's chat and time", async () => {
    const seen = stored.user('seen', z.array(z.number()).default([]))
    const flow = setup({}).createMachine({
      id: 'note',
      entry: seen.action(() => [currentChat().address.chatId, currentChat().now]),
    })
    const t = await run(
      newBot()
        .command('note', flow)
        .command('seen', async (ctx) => String(await seen.get(ctx))),
    )
    const user = t.user()
    await user.says('/note')
    await user.says('/seen')
    expect(user.chat.replies).toEqual([`${user.id},${t.clock.now().getTime()}`])
  })

  test('a flow changes it with an action', async () => {
    const total = stored.user('total', counter)
    const flow = setup({ types: { events: {} as ChatEvent } }).createMachine({
      id: 'adding',
      on: { text: { actions: total.action((sum, { event }) => sum + Number(event.text)) } },
    })
    const bot = newBot()
      .command('go', flow)
      .command('show', async (ctx) => `${await total.get(ctx)}`)
    const user = (await run(bot)).user()
    for (const text of ['/go', '2', '3', 'x', '/cancel', '/show']) await user.says(text)
    expect(user.chat.replies).toEqual(['Cancelled.', '5'])
  })
})

test("a stored language comes before the app's, at once and in every chat", async () => {
  const languages = dictionary({ en: { hi: 'Hello' }, de: { hi: 'Hallo' }, fr: { hi: 'Salut' } })
  const picker = setup({ types: { events: {} as ChatEvent } }).createMachine({
    id: 'picker',
    on: { text: { actions: [stored.language.action(({ event }) => event.text), reply(translated('hi'))] } },
  })
  const bot = newBot({ languages, locale: stored.language.get })
    .command('hi', () => translated('hi'))
    .command('pick', picker)
    .command('set', async (ctx) => {
      await stored.language.set(ctx, ctx.args || undefined)
      return translated('hi')
    })
  const t = await run(bot)
  const user = t.user({ languageCode: 'fr' })
  for (const text of ['/hi', '/set de', '/set not a tag']) await user.says(text)
  await t.restart()
  expect(await answers(t.group().member(user), '/hi')).toEqual(['Hallo'])
  for (const text of ['/pick', 'en', '/hi', '/set', '/hi']) await user.says(text)
  expect(user.chat.replies).toEqual(['Salut', 'Hallo', 'Hello', 'Hello', 'Salut', 'Salut'])
  expect(String(t.errors)).toMatch(/"not a tag" is no language tag/)
})

test("the runtime's own notices follow the resolver too", async () => {
  const languages = dictionary({ en: {}, de: { 'statechat-outdated-button': 'Vorbei.' } })
  const asking = setup({ types: { events: {} as ChatEvent } }).createMachine({
    id: 'asking',
    entry: reply(send.text('Sure?', { keyboard: keyboard.inline([[button('Yes', 'yes')]]) })),
    on: { 'button.yes': { actions: reply('Fine.') } },
  })
  const user = (await run(newBot({ languages, locale: async () => 'de' }).command('ask', asking))).user()
  await user.says('/ask')
  const [message] = user.chat.botMessages
  await user.says('/cancel')
  await user.presses('Yes', { message })
  expect(user.chat.toasts.map(({ text }) => text)).toEqual(['Vorbei.'])
})

describe('the directory', () => {
  async function listed<Entry extends { id: number }>(entries: AsyncIterable<Entry>) {
    const all: Entry[] = []
    for await (const entry of entries) all.push(entry)
    return all.sort((a, b) => a.id - b.id)
  }

  test('notes people and chats, when they were seen, and whether the bot can reach them', async () => {
    const bot = newBot({ directory: true }).use(aspect.rateLimit({ limit: 9, window: '1d' }))
    const t = await run(bot)
    const firstSeen = t.clock.now()
    const user = t.user({ firstName: 'Ada', username: 'ada', languageCode: 'de' })
    const group = t.group({ title: 'Club' })
    await user.says('/a')
    await t.clock.advance('1h')
    await group.member(user).says('/a')
    await group.member({}, { anonymous: true }).says('/a')
    await user.blocks()
    const lastSeen = new Date(firstSeen.getTime() + 3_600_000)
    expect(await listed(bot.directory.users())).toEqual([
      { id: user.id, firstName: 'Ada', username: 'ada', languageCode: 'de', firstSeen, lastSeen },
    ])
    expect(await listed(bot.directory.chats())).toEqual([
      { id: group.id, type: 'supergroup', title: 'Club', reachable: true, firstSeen: lastSeen, lastSeen },
      { id: user.id, type: 'private', username: 'ada', reachable: false, firstSeen, lastSeen },
    ])
    await user.unblocks()
    expect(await bot.directory.chat(user.id)).toMatchObject({ reachable: true, firstSeen, lastSeen })
  })

  test('is off by default', async () => {
    const bot = newBot()
    await (await run(bot)).user().says('/a')
    expect(await listed(bot.directory.users())).toEqual([])
  })
})
