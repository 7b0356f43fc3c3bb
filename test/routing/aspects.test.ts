import { aspect, is, reply, result, send, stored } from 'statechat'
import { describe, expect, test } from 'vitest'
import { setup } from 'xstate'
import { answers, fail, newBot, run, survey } from './support.ts'

const ok = () => 'ok'
const NO = 'You are not allowed to do that.'

describe('custom aspects', () => {
  function tracing() {
    const log: string[] = []
    const trace = (name: string) =>
      aspect({ before: () => void log.push(name), after: (_, { status }) => log.push(`${name} ${status}`) })
    return { trace, taken: () => log.splice(0).join(', ') }
  }

  test('run inwards and then in reverse, also when stopped or failed', async () => {
    const { trace, taken } = tracing()
    const doorman = aspect({
      before: ({ message }) => (message?.text?.endsWith('stop') ? result.stop('No.') : undefined),
    })
    const bot = newBot().use(trace('bot'))
    bot
      .group({ aspects: [trace('group'), doorman] })
      .command('a', { aspects: [trace('route')] }, ({ args }) => (args ? fail() : 'a'))
    const user = (await run(bot)).user()
    await user.says('/a')
    expect(taken()).toBe('bot, group, route, route handled, group handled, bot handled')
    await user.says('/a stop')
    expect(taken()).toBe('bot, group, group stopped, bot stopped')
    await user.says('/a fail')
    expect(taken()).toBe('bot, group, route, route failed, group failed, bot failed')
    await user.says('/other')
    expect(taken()).toBe('bot, bot passed')
    expect(user.chat.replies).toEqual(['a', 'No.'])
  })

  test("wrap a flow's start and steps, while an entry's wrap only the start", async () => {
    const { trace, taken } = tracing()
    const bot = newBot()
    bot
      .group({ aspects: [trace('group')] })
      .command('survey', { aspects: [trace('entry')] }, survey)
      .flow(survey, { aspects: [trace('flow')] })
    bot.command('manual', (ctx) => ctx.startFlow(survey))
    const user = (await run(bot)).user()
    await user.says('/survey')
    expect(taken()).toBe('group, entry, flow, flow handled, entry handled, group handled')
    for (const text of ['Ada', '/back', '/manual']) {
      await user.says(text)
      expect(taken()).toBe('group, flow, flow handled, group handled')
    }
    await user.says('/help')
    expect(taken()).toBe('')
  })

  test("add data for handlers and a flow's input, or skip a route", async () => {
    const titled = aspect({ before: ({ from }) => (from?.is_premium ? { title: 'Sir' } : result.next()) })
    const flow = setup({ types: { input: {} as { title: string }, context: {} as { title: string } } }).createMachine({
      id: 'titled',
      context: ({ input }) => ({ title: input.title }),
      entry: reply(({ context }) => `flow for ${context.title}`),
    })
    const bot = newBot().fallback('command', () => 'skipped')
    bot
      .group({ aspects: [titled] })
      .command('a', ({ title }) => title)
      .command('b', flow)
    const t = await run(bot)
    const user = t.user({ isPremium: true })
    expect([await answers(user, '/a'), await answers(user, '/b'), await answers(t.user(), '/a')].flat()).toEqual([
      'Sir',
      'flow for Sir',
      'skipped',
    ])
  })

  test('a reply from before, which would let the update through, is an error', async () => {
    const t = await run(newBot().command('a', { aspects: [aspect({ before: () => send.text('No.') })] }, ok))
    expect(await answers(t.user(), '/a')).toEqual([])
    expect(String(t.errors)).toMatch(/result.stop\(replies\)/)
  })
})

describe('limits', () => {
  test('a rate limit slides, warns once, counts failures and survives a restart', async () => {
    const bot = newBot()
      .use(aspect.rateLimit({ limit: 2, window: '10s' }))
      .on('message', ({ msg }) => (msg.text === 'fail' ? fail() : 'ok'))
    const t = await run(bot)
    const user = t.user()
    await user.says('fail')
    await t.clock.advance('4s')
    await user.says('2')
    await t.restart()
    for (const text of ['3', '4']) await user.says(text)
    expect(await answers(t.user(), 'someone else')).toEqual(['ok'])
    await t.clock.advance('6s')
    for (const text of ['5', '6']) await user.says(text)
    expect(user.chat.replies).toEqual(['ok', 'Too fast. Try again in 6 s.', 'ok', 'Too fast. Try again in 4 s.'])
  })

  test('a rate limit counts an update once, and never drops a payment', async () => {
    const bot = newBot({ exclusivity: 'none' })
    bot
      .group({ aspects: [aspect.rateLimit({ limit: 1, window: '1m', reply: false })] })
      .on('message', () => 'a')
      .on('message', () => 'b')
    const t = await run(bot)
    const user = t.user()
    await user.says('1')
    await user.says('2')
    t.emulator.push({
      message: {
        ...user.chat.messages[0],
        message_id: 99,
        text: undefined,
        successful_payment: { invoice_payload: 'p' },
      },
    })
    await t.settle()
    expect(user.chat.replies).toEqual(['a', 'b', 'a', 'b'])
  })

  test.each([
    ['user', [true, false, true, false]],
    ['member', [true, true, true, true]],
    ['chat', [true, true, false, false]],
    ['bot', [true, false, false, false]],
    [() => '\n__proto__'.repeat(500), [true, false, false, false]],
  ] as const)('per %s', async (per, expected) => {
    const t = await run(newBot().command('a', { aspects: [aspect.cooldown('1m', { per })] }, ok))
    const groups = [t.group(), t.group()]
    const passed: boolean[] = []
    for (const user of [t.user(), t.user()]) {
      for (const group of groups) passed.push((await answers(group.member(user), '/a'))[0] === 'ok')
    }
    expect(passed).toEqual(expected)
  })

  test('a cooldown takes a plain text as its reply', async () => {
    const test = await run(newBot().command('a', { aspects: [aspect.cooldown('1m', { reply: 'Wait.' })] }, () => 'a'))
    const user = test.user()
    await user.says('/a')
    await user.says('/a')
    expect(user.reads()).toEqual(['a', 'Wait.'])
  })

  test('a cooldown starts only with a use that was handled, and each has its own state', async () => {
    const bot = newBot()
      .command('a', { argCount: 1, aspects: [aspect.cooldown('1m')] }, ({ args }) => (args === 'fail' ? fail() : 'a'))
      .command('b', { aspects: [aspect.cooldown('1m', { reply: (seconds) => `wait ${seconds}` })] }, () => 'b')
    const t = await run(bot)
    const user = t.user()
    for (const text of ['/a', '/a fail', '/a 1', '/b']) await user.says(text)
    await t.restart({ after: '59s' })
    await user.says('/b')
    await t.clock.advance('1s')
    await user.says('/a 1')
    expect(user.chat.replies).toEqual(['Usage: /a <text>', 'a', 'b', 'wait 1', 'a'])
  })
})

describe('access', () => {
  test('an allow-list refuses those who ask, and ignores talk in groups', async () => {
    const bot = newBot()
      .use(aspect.allow({ users: [7], usernames: ['ada'], chats: [-1000000000003] }))
      .on('message', ok)
    const t = await run(bot)
    const stranger = t.group({ botStatus: 'administrator' }).member()
    const people = [
      t.user({ id: 7 }),
      t.user({ username: 'Ada' }),
      t.group({ id: -1000000000003 }).member(),
      t.user(),
      stranger,
    ]
    const replies = []
    for (const person of people) replies.push(...(await answers(person, '/a')))
    expect(replies).toEqual(['ok', 'ok', 'ok', NO, NO])
    expect(await answers(stranger, 'talk')).toEqual([])
  })

  test('an empty allow-list lets nobody through, and a press gets a toast', async () => {
    const keyboard = { inline_keyboard: [[{ text: 'Go', callback_data: 'go' }]] }
    const bot = newBot()
      .command('a', () => send.text('Press', { keyboard }))
      .on(is.callback('go'), { aspects: [aspect.allow({ users: [] })] }, ok)
    const user = (await run(bot)).user()
    await user.says('/a')
    await user.presses('Go')
    expect([user.chat.replies, user.chat.toasts.map(({ text }) => text)]).toEqual([['Press'], [NO]])
  })

  test.each([
    ['member', NO],
    ['user', 'ok'],
  ] as const)('roles for each %s', async (per, elsewhere) => {
    const roles = stored.roles('staff', ['owner', 'editor'], { per, fixed: { owner: [1] } })
    const bot = newBot().command('edit', { aspects: [aspect.role(roles, ['owner', 'editor'])] }, ok)
    bot
      .group({ when: is.sender.role(roles, 'owner') })
      .command('hire', (ctx) => roles.grant(ctx, 2, 'editor'))
      .command('fire', (ctx) => roles.revoke(ctx, 2, 'editor'))
    const t = await run(bot)
    const group = t.group()
    const [owner, editor] = [group.member({ id: 1 }), group.member({ id: 2 })]
    await editor.says('/hire')
    expect(await answers(editor, '/edit')).toEqual([NO])
    await owner.says('/hire')
    await t.restart()
    expect(await answers(editor, '/edit')).toEqual(['ok'])
    expect(await answers(t.group().member(editor), '/edit')).toEqual([elsewhere])
    await owner.says('/fire')
    expect([await answers(editor, '/edit'), await answers(owner, '/edit')]).toEqual([[NO], ['ok']])
  })
})

describe('the password gate', () => {
  const build = () =>
    newBot()
      .command('survey', survey)
      .command(
        'secret',
        { aspects: [aspect.password({ name: 'staff', password: 'sésame', attempts: 2, remember: '1h' })] },
        ok,
      )

  test('takes the answer ahead of a conversation, deletes it, and remembers for a while', async () => {
    const t = await run(build())
    const user = t.user()
    for (const text of ['/survey', '/secret', ' se\u0301same', '/secret', 'Ada']) await user.says(text)
    expect(user.chat.replies).toEqual([
      'Name?',
      'Send the password.',
      'Password accepted. You can go on now.',
      'ok',
      'Age?',
    ])
    expect(user.chat.messages.filter(({ text }) => text?.endsWith('same'))).toEqual([])
    expect(await answers(t.group().member(user), '/secret')).toEqual(['ok'])
    expect(await answers(t.group().member(), '/secret')).toEqual(['Send me the password in a private chat.'])
    await t.restart({ after: '1h' })
    expect(await answers(user, '/secret')).toEqual(['Send the password.'])
  })

  test('locks out, whatever is tried in between', async () => {
    const t = await run(build())
    const user = t.user()
    for (const text of ['sésame', '/secret', 'a', '/cancel', 'sésame', '/secret']) await user.says(text)
    await t.restart()
    for (const text of ['b', 'sésame', '/secret']) await user.says(text)
    await t.clock.advance('15m')
    for (const text of ['/secret', 'sésame', '/secret']) await user.says(text)
    expect(user.chat.replies).toEqual([
      ...['Send the password.', 'Wrong password. Attempts left: 1.', 'Nothing to cancel.', 'Send the password.'],
      ...['Too many attempts. Try again in 15 min.', 'Too many attempts. Try again in 15 min.'],
      ...['Send the password.', 'Password accepted. You can go on now.', 'ok'],
    ])
  })
})

describe('typing', () => {
  test('shows in the topic before the reply, and its failure harms nothing', async () => {
    const t = await run(
      newBot()
        .command('a', { aspects: [aspect.typing()] }, ok)
        .command('b', { aspects: [aspect.typing({ after: '1s' })] }, ok),
    )
    const forum = t.group({ forum: true })
    const topic = await forum.topic('News')
    const member = forum.member({}, { topicId: topic.id })
    const before = t.emulator.calls.length
    await member.says('/a')
    await member.says('/b')
    await t.clock.advance('10s')
    expect(t.emulator.calls.slice(before).map(({ method, payload }) => [method, payload.message_thread_id])).toEqual([
      ['sendChatAction', topic.id],
      ['sendMessage', topic.id],
      ['sendMessage', topic.id],
    ])
    t.emulator.fault({ method: 'sendChatAction', status: 400 })
    expect(await answers(member, '/a')).toEqual(['ok'])
  })
})
