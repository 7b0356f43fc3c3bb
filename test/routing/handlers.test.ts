import { button, createRouter, defineFlow, is, keyboard, type Mismatch, reply, result, send } from 'statechat'
import { describe, expect, test } from 'vitest'
import { setup } from 'xstate'
import { z } from 'zod'
import { after, answers, newBot, run, survey } from './support.ts'

describe('handlers', () => {
  test('answer with text, replies or direct calls, and get the services', async () => {
    const bot = newBot({ services: { greeting: 'hello' } })
      .command('text', ({ services }) => services.greeting)
      .command('list', () => ['one', send.text('two')])
      .command('direct', (ctx) => ctx.reply('*once*', { parse_mode: 'MarkdownV2' }))
      .command('queue', (ctx) => ctx.queue('queued'))
      .command('silent', () => {})
      .fallback('any', () => 'fallback')
    const user = (await run(bot)).user()
    for (const command of ['text', 'list', 'direct', 'queue', 'silent']) await user.says(`/${command}`)
    expect(user.chat.replies).toEqual(['hello', 'one', 'two', 'once', 'queued'])
  })

  test('a direct call waits for replies that are backed off', async () => {
    const bot = newBot()
      .command('queued', () => ['a', 'b'])
      .command('direct', (ctx) => ctx.reply('c'))
    const t = await run(bot)
    const user = t.user()
    t.emulator.fault({ method: 'sendMessage', retryAfter: 3, times: 1 })
    await user.says('/queued')
    await user.says('/direct')
    await t.clock.advance('5s')
    expect(user.chat.replies).toEqual(['a', 'b', 'c'])
  })

  test('read the file that was sent', async () => {
    const bot = newBot().on('message', async (ctx) => Buffer.from(await ctx.download()).toString())
    const t = await run(bot)
    const user = t.user()
    await user.sendsDocument({ content: 'a file' })
    await user.sendsPhoto({ content: 'a photo' })
    await user.says('no file')
    expect(user.chat.replies).toEqual(['a file', 'a photo'])
    expect(String(t.errors)).toMatch(/no file to download/)
  })

  test('commands match as people type them, and not when they are for another bot', async () => {
    const bot = newBot()
      .command(['ping', 'p'], ({ args }) => `pong ${args}`.trim())
      .command(/^item_(\d+)$/, ({ match }) => `item ${match[1]}`)
      .on(is.deepLink('ref_{id}'), ({ params }) => `from ${params.id}`)
      .command('start', () => 'welcome')
      .on(is.text(), () => 'text')
      .fallback('any', () => 'unknown')
    const t = await run(bot)
    const user = t.user()
    const me = t.emulator.botInfo.username.toUpperCase()
    const said = [
      '/PING',
      `/p@${me} a b`,
      '/ping\nline',
      '/ping@other_bot',
      '/Item_42',
      '/start ref_7',
      '/start x',
      '/pingx',
    ]
    for (const text of said) await user.says(text)
    expect(user.chat.replies).toEqual(['pong', 'pong a b', 'pong line', 'item 42', 'from 7', 'welcome', 'unknown'])
  })

  test('wrong arguments get the usage, unless another form of the command takes them', async () => {
    const bot = newBot()
      .command('mute', { args: z.object({ minutes: z.coerce.number(), why: z.string().optional() }) }, () => 'muted')
      .command('mute', { args: z.literal('off') }, () => 'unmuted')
      .command('swap', { argCount: 2, usage: '<a> <b>' }, ({ args }) => args)
      .command('pick', { argCount: { min: 1 } }, () => 'picked')
      .command('secret', { when: is.sender.id(1), argCount: 1 }, () => 'secret')
    const user = (await run(bot)).user()
    for (const text of ['/mute 5', '/mute off', '/mute soon', '/swap "a b"', '/swap a b', '/pick', '/secret'])
      await user.says(text)
    expect(user.chat.replies).toEqual([
      'muted',
      'unmuted',
      'Usage: /mute <minutes> [why]',
      'Usage: /swap <a> <b>',
      'a b',
      'Usage: /pick <text> [text…]',
    ])
  })

  test('buttons outside conversations give their typed value', async () => {
    const buttons = [button('Tea', 'buy', { sku: 'tea' }), button('Old', 'buy', 5)]
    const bot = newBot()
      .command('shop', () => send.text('Pick', { keyboard: keyboard.inline([buttons]) }))
      .button('buy', { value: z.object({ sku: z.string() }) }, ({ value }) => value.sku)
      .fallback('button', (_, [mismatch]) => `unknown: ${mismatch?.filter}`)
    const t = await run(bot)
    const user = t.user()
    await user.says('/shop')
    await user.presses('Tea')
    await user.presses('Old')
    expect(user.chat.replies).toEqual(['Pick', 'tea', 'unknown: value fits its schema'])
    expect(t.emulator.unansweredPresses).toEqual([])
  })
})

describe('flows', () => {
  const echo = setup({ types: { input: {} as { args: [number] }, context: {} as { n: number } } }).createMachine({
    id: 'echo',
    context: ({ input }) => ({ n: input.args[0] }),
    entry: reply(({ context }) => `got ${context.n + 1}`),
    on: { poke: { actions: reply('poked') } },
  })

  test("start with the route's data, or from a handler, which can also steer them", async () => {
    const bot = newBot()
      .command('echo', { args: z.tuple([z.coerce.number()]) }, echo)
      .command('manual', (ctx) => void ctx.startFlow(echo, { args: [9] }))
      .command('poke', async (ctx) => `taken: ${await ctx.sendEvent({ type: 'poke' })}`)
      .command('end', async (ctx) => `ended: ${await ctx.endFlow(echo)}`)
      .command('stray', (ctx) => ctx.startFlow(survey))
    const t = await run(bot)
    const user = t.user()
    for (const text of ['/echo 1', '/manual', '/poke', '/end', '/end', '/poke', '/stray']) await user.says(text)
    expect(user.chat.replies).toEqual([
      'got 2',
      'got 10',
      'poked',
      'taken: true',
      'ended: true',
      'ended: false',
      'taken: false',
    ])
    expect(String(t.errors)).toMatch(/"survey" is not registered.*Registered: echo/)
  })

  test('go before handlers, and leave them what they do not name', async () => {
    const bot = newBot()
      .command('survey', survey)
      .on('message', () => 'handler')
    const user = (await run(bot)).user()
    await user.says('/survey')
    await user.sendsSticker()
    await user.says('Ada')
    expect(user.chat.replies).toEqual(['Name?', 'handler', 'Age?'])
  })

  test('an exclusive flow leaves handlers only commands', async () => {
    const bot = newBot()
      .command('survey', defineFlow(survey, { exclusive: true }))
      .on('message', () => 'handler')
    const user = (await run(bot)).user()
    await user.says('/survey')
    expect(await after(user, () => user.sendsSticker())).toEqual([])
    expect(await answers(user, '/other')).toEqual(['handler'])
  })

  test('with handlersSeeConversations, handlers see their input too, but entries and fallbacks do not', async () => {
    const bot = newBot({ handlersSeeConversations: true })
      .on(is.text.equals('go'), survey)
      .on(is.text.equals('36'), () => 'seen')
      .fallback('text', () => 'unknown')
    const user = (await run(bot)).user()
    for (const text of ['go', 'go', '36']) await user.says(text)
    expect(user.chat.replies).toEqual(['Name?', 'Age?', 'Thanks.', 'seen'])
  })
})

describe('order', () => {
  const passing = (name: string) => (ctx: { queue(text: string): void }) => {
    ctx.queue(name)
    return result.next()
  }

  test('importance, then priority, then registration', async () => {
    const bot = newBot()
      .fallback('any', passing('any fallback'))
      .fallback('command', passing('command fallback'))
      .on(is.anything(), { priority: 100 }, passing('any'))
      .on('message', passing('kind, first'))
      .on('message:text', passing('kind, second'))
      .on('message:entities', { priority: 1 }, passing('kind, urgent'))
      .command(/^g/, passing('pattern'))
      .command('go', passing('exact'))
      .command('go', { priority: 1 }, passing('exact, urgent'))
    expect(await answers((await run(bot)).user(), '/go')).toEqual([
      ...['exact, urgent', 'pattern', 'exact', 'kind, urgent', 'kind, first', 'kind, second', 'any'],
      ...['command fallback', 'any fallback'],
    ])
  })

  test("next within a group skips other routes, and a route's data does not outlast it", async () => {
    const bot = newBot()
      .on(is.text.template('to {group}'), ({ params }) => result.next(params.group))
      .on(is.text(), () => 'outside')
    bot.group({ name: 'b' }).on('message:text', (ctx) => `in b, params ${Reflect.get(ctx, 'params')}`)
    const t = await run(bot)
    expect(await answers(t.user(), 'to b')).toEqual(['in b, params undefined'])
    expect(await answers(t.user(), 'to c')).toEqual([])
    expect(String(t.errors)).toMatch(/is "c". Use 'b'/)
  })

  test.each([
    ['overall', ['log']],
    ['category', ['log', 'a', 'stop']],
    ['none', ['log', 'a', 'b', 'stop']],
  ] as const)('exclusivity %s', async (exclusivity, expected) => {
    const bot = newBot({ exclusivity })
      .on(is.text(), { category: 'log' }, () => 'log')
      .on(is.text.contains('a'), () => 'a')
      .on(is.text.contains('b'), () => 'b')
      .on(is.text.contains('c'), { category: 'last' }, () => result.stop('stop'))
      .on(is.anything(), () => 'never')
    expect(await answers((await run(bot)).user(), 'abc')).toEqual(expected)
  })

  test('an exact command or callback runs the filters of no other exact route', async () => {
    let tried = 0
    const counted = () => ++tried > 0
    const bot = newBot()
    for (let n = 0; n < 1000; n++) {
      bot.on(is('counted', counted).and(is.command(`c${n}`)), () =>
        send.text('c', { keyboard: { inline_keyboard: [[{ text: 'B', callback_data: `d${n}` }]] } }),
      )
      bot.on(is('counted', counted).and(is.callback(`d${n}`)), ({ data }) => data)
    }
    const user = (await run(bot)).user()
    await user.says('/c999')
    await user.presses('B')
    expect([user.chat.replies, tried]).toEqual([['c', 'd999'], 2])
  })
})

describe('fallbacks and groups', () => {
  test("a route's fallback hears which filter failed, if nothing else handled the update", async () => {
    const heard: Mismatch[] = []
    const otherwise = (_: unknown, mismatch: Mismatch) => heard.push(mismatch) > 0 && 'Groups only.'
    const bot = newBot()
      .command('kick', { when: is.chat('supergroup'), otherwise }, () => 'kicked')
      .command('kick', { args: z.literal('me') }, () => 'bye')
      .fallback('any', () => 'unknown')
    const user = (await run(bot)).user()
    await user.says('/kick me')
    await user.says('/kick')
    expect(user.chat.replies).toEqual(['bye', 'Groups only.'])
    expect(heard).toEqual([
      {
        route: 'command /kick',
        filter: 'chat is supergroup',
        reason: "the chat's type is private",
        passed: ['command /kick'],
      },
    ])
  })

  test('each kind has its fallback', async () => {
    const bot = newBot()
      .fallback('any', () => 'any')
      .fallback(['command', 'text'], { when: is.chat('private') }, ({ event }) => event.type)
    const t = await run(bot)
    const user = t.user()
    await user.says('/what')
    await user.says('what')
    await user.sendsSticker()
    expect(user.chat.replies).toEqual(['command.what', 'text', 'any'])
    expect(await answers(t.group().member(), '/what')).toEqual(['any'])
  })

  test('a module shares its filter, which runs once and gives data', async () => {
    let lookups = 0
    const module = createRouter()
      .group({ when: async ({ from }) => ++lookups > 0 && from?.first_name === 'Ada' && { title: 'Countess' } })
      .on(is.text.equals('a'), () => 'a')
      .on(is.text.equals('b'), ({ title }) => title)
    const t = await run(newBot().mount(module))
    expect(await answers(t.user({ firstName: 'Ada' }), 'b')).toEqual(['Countess'])
    expect(await answers(t.user(), 'b')).toEqual([])
    expect(lookups).toBe(2)
  })

  test('mounting the end of a chain mounts what is around it', async () => {
    const inner = createRouter({ when: is.sender.premium() })
      .group()
      .command('x', () => 'in')
    const t = await run(newBot().mount(inner))
    expect([await answers(t.user(), '/x'), await answers(t.user({ isPremium: true }), '/x')]).toEqual([[], ['in']])
  })
})
