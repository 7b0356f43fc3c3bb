import { aspect, type ChatEvent, defineFlow, dictionary, is, reply, t as translated } from 'statechat'
import { describe, expect, test } from 'vitest'
import { createMachine, setup } from 'xstate'
import { z } from 'zod'
import { answers, newBot, run, survey } from './support.ts'

const ok = () => 'ok'

describe('/back and /cancel', () => {
  test('steer the conversation', async () => {
    const bot = newBot()
      .command('survey', survey)
      .fallback('command', () => 'Unknown input.')
    const user = (await run(bot)).user()
    for (const text of ['/back', '/survey', 'Ada', '/back', '/cancel', '/cancel']) await user.says(text)
    expect(user.chat.replies).toEqual(['Unknown input.', 'Name?', 'Age?', 'Name?', 'Cancelled.', 'Nothing to cancel.'])
  })

  test.each([
    ['chat', [], true],
    ['sender', ['Cancelled.'], false],
  ])(
    "the aspects of a flow with the scope '%s' answer a barred member's /cancel with %j",
    async (scope, replies, runsOn) => {
      let open = true
      const vote = defineFlow(createMachine({ id: 'vote', on: { text: {} } }), { scope })
      const gate = aspect.require(() => open, { reply: false })
      const t = await run(
        newBot()
          .flow(vote, { aspects: [gate] })
          .command('vote', vote),
      )
      const member = t.group().member()
      await member.says('/vote')
      open = false
      await member.says('/cancel')
      expect([member.reads(), (await member.conversation()) !== undefined]).toEqual([replies, runsOn])
      open = true
      await member.says('/cancel')
      expect(member.reads()).toEqual([runsOn ? 'Cancelled.' : 'Nothing to cancel.'])
    },
  )

  test('a flow that takes cancel decides what follows', async () => {
    const stubborn = setup({ types: { events: {} as ChatEvent } }).createMachine({
      id: 'stubborn',
      on: { cancel: { actions: reply('No.') } },
    })
    const user = (await run(newBot().command('go', stubborn))).user()
    for (const text of ['/go', '/cancel', '/cancel']) await user.says(text)
    expect(user.chat.replies).toEqual(['No.', 'No.'])
  })

  test('can be renamed, turned off and replaced', async () => {
    const bot = newBot({ builtIns: { cancel: ['stop', 'quit'], back: false } })
      .command('help', () => 'Mine.')
      .fallback('command', () => '?')
    const user = (await run(bot)).user()
    for (const text of ['/quit', '/cancel', '/back', '/help']) await user.says(text)
    expect(user.chat.replies).toEqual(['Nothing to cancel.', '?', '?', 'Mine.'])
    expect(await answers((await run(newBot({ builtIns: false }))).user(), '/help')).toEqual([])
  })
})

describe('/help and the menu', () => {
  const VIP = -1000000000009
  const languages = dictionary({
    en: { survey: 'Take the survey' },
    de: { survey: 'Umfrage', 'statechat-commands': 'Befehle:' },
  })
  const build = () =>
    newBot({ languages })
      .command(['survey', 's'], { description: translated('survey') }, survey)
      .command('add', { args: z.object({ n: z.coerce.number() }) }, ok)
      .command('me', { description: 'Me', menu: 'private' }, ok)
      .command('ban', { description: 'Ban', menu: 'admins', when: is.reply() }, ok)
      .command('vip', { description: 'VIP', menu: { type: 'chat', chat_id: VIP } }, ok)
      .command('debug', { description: 'Debug', menu: false }, ok)
      .command('owner', { when: is.sender.id(1) }, ok)

  async function running() {
    const t = await run(newBot())
    const group = t.group({ id: VIP, botStatus: 'administrator' })
    await t.restart({ bot: build() })
    return { t, group }
  }

  test('/help lists what this sender can use here, in their language', async () => {
    const { t, group } = await running()
    expect((await answers(t.user(), '/help')).join().split('\n')).toEqual([
      'Commands:',
      '/survey, /s — Take the survey',
      '/add <n>',
      '/me — Me',
      '/back — Go back a step',
      '/cancel — Cancel what you are doing',
      '/help — List the commands',
    ])
    const listed = async (person: Parameters<typeof answers>[0]) =>
      (await answers(person, '/help'))
        .join()
        .match(/^\/\w+/gm)
        ?.slice(2, -3)
    expect(await listed(t.user({ id: 1 }))).toEqual(['/me', '/owner'])
    expect(await listed(group.member())).toEqual(['/vip'])
    expect(await listed(group.member({}, { status: 'administrator' }))).toEqual(['/ban', '/vip'])
    expect((await answers(t.user({ languageCode: 'de' }), '/help'))[0]).toMatch(/^Befehle:\n\/survey, \/s — Umfrage/)
  })

  test('each scope and language sees its own menu', async () => {
    const { t, group } = await running()
    const other = t.group()
    const menuOf = ({ chat }: Pick<typeof group, 'chat'>) => chat.commands.map(({ command }) => command).join(' ')
    expect(menuOf(t.user())).toBe('survey me back cancel help')
    expect(menuOf(other.member())).toBe('survey back cancel help')
    expect(menuOf(other.member({}, { status: 'administrator' }))).toBe('survey ban back cancel help')
    expect(menuOf(group.member())).toBe('survey vip back cancel help')
    expect(menuOf(group.member({}, { status: 'administrator' }))).toBe('survey ban vip back cancel help')
    expect(t.user({ languageCode: 'de' }).chat.commands[0]).toEqual({ command: 'survey', description: 'Umfrage' })
  })

  test.each([
    newBot().command('survey', survey),
    newBot({ commandMenu: false }).command('a', { description: 'A' }, ok),
  ])('no menu is published without descriptions, or when it is off', async (bot) => {
    expect((await run(bot)).emulator.calls.filter(({ method }) => method.endsWith('MyCommands'))).toEqual([])
  })
})

describe('explain', () => {
  test('names the route and what turned the others down, and changes nothing', async () => {
    const ran: string[] = []
    const bot = newBot({ directory: true })
      .use(aspect({ before: () => void ran.push('aspect') }))
      .command('survey', survey)
      .command('add', { args: z.coerce.number() }, ok)
      .on(is.text.contains('hi').and(is.chat('group')), { name: 'greeting' }, ok)
      .on(is.text(), () => void ran.push('handler'))
      .fallback('text', ok)
    const t = await run(bot)
    const user = t.user()
    const explain = (text: string) => {
      const entities = text.startsWith('/') ? [{ type: 'bot_command' as const, offset: 0, length: text.length }] : []
      const chat = { id: user.id, type: 'private' as const, first_name: 'A' }
      return bot.explain({ update_id: 1, message: { message_id: 1, date: 1, chat, from: user.info, text, entities } })
    }
    const calls = t.emulator.calls.length
    const { route, matched, rejected } = await explain('hi')
    expect(route).toBe('text')
    expect(matched).toEqual([
      { route: 'text', runs: true },
      { route: 'fallback for text', runs: false },
    ])
    expect(rejected).toContainEqual({
      route: 'command /survey',
      filter: 'command /survey',
      reason: 'the event is text',
      passed: [],
    })
    expect(rejected).toContainEqual({
      route: 'greeting',
      filter: 'chat is group',
      reason: "the chat's type is private",
      passed: ['text contains "hi"'],
    })
    expect(await explain('/survey')).toMatchObject({
      event: 'command.survey',
      route: 'command /survey',
      flow: 'survey',
    })
    expect(await explain('/add')).toMatchObject({ route: 'usage of command /add' })
    expect(await explain('/nothing')).toMatchObject({ route: undefined, matched: [] })
    expect([ran, t.emulator.calls.length, await bot.directory.user(user.id)]).toEqual([[], calls, undefined])

    await user.says('/survey')
    expect(await explain('Ada')).toMatchObject({ route: 'conversation', flow: 'survey' })
    expect(await answers(user, 'Ada')).toEqual(['Age?'])
  })
})
