import { defineFlow, is, reply } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { assign, createMachine, fromPromise } from 'xstate'
import { z } from 'zod'
import { all, run } from './support.ts'

const LATE = 'Part of what you sent came too late, and is not in your answer.'
const items = (count) => Array(count).fill({})

describe('an album', () => {
  const claim = () =>
    enumFlow(
      'claim',
      { damage: ask.album('Damage?'), receipts: ask.album('Receipts?') },
      { done: ({ damage, receipts }) => `${damage.length} + ${receipts.length}` },
    )
  const claiming = async (flow = claim()) => {
    const running = await run((bot) => bot.command('claim', flow))
    await running.say('/claim')
    return running
  }

  test.each(['1s', '5s', '15s'])('whose items come %s apart is one answer', async (gap) => {
    const { user, wait } = await claiming()
    await user.sendsAlbum(items(4), { gap })
    expect(await wait('2m')).toEqual(['Receipts?'])
    await user.sendsAlbum(items(2))
    expect(await wait(700)).toEqual(['4 + 2'])
  })

  test('is one answer when the bot was down between its items', async () => {
    const { user, wait, test } = await claiming()
    await user.sendsAlbum(items(4), { gap: [0, 300, 0] })
    await test.restart({ after: '1h' })
    await wait('1m')
    await user.sendsPhoto()
    expect(user.chat.replies).toEqual(['Damage?', 'Receipts?', '4 + 1'])
  })

  test('of which only one item comes is handled in the end', async () => {
    const { user, wait } = await claiming()
    await user.sendsAlbum(items(2), { gap: '1h' })
    expect(await wait('20s')).toEqual(['Receipts?'])
  })

  test('has late items kept from the next question, through a restart, and its sender is told once', async () => {
    const { user, wait, test, bot } = await claiming()
    const sent = await user.sendsAlbum(items(4), { gap: [0, '1m', '1h'] })
    expect(await wait('10s')).toEqual(['Receipts?'])
    await test.restart()
    expect(await wait('2h')).toEqual([LATE])
    const letters = await all(bot.deadLetters.list())
    expect(letters.map(({ content }) => content.album)).toEqual([[sent[2]], [sent[3]]])
    await wait('2d')
    await bot.deadLetters.replay(letters[0].id)
    await test.settle()
    expect((await user.conversation()).state).toBe('receipts')
  })

  test('gives its late items to a handler, and starts no flow with them', async () => {
    const { user, wait, bot } = await run((bot) => {
      bot.on(is.event('album'), claim())
      bot.on(is.media(), ({ event }) => `${event.messages.length} more`)
    })
    await user.sendsAlbum(items(4), { gap: [0, '1m', 0] })
    expect(await wait('2m')).toEqual(['Damage?', '2 more', LATE])
    expect(await all(bot.deadLetters.list())).toEqual([])
  })

  test('that a handler took has its late items go there too, and not to a question asked since', async () => {
    const { user, wait, say } = await run((bot) =>
      bot.command('claim', claim()).on(is.event('album'), ({ event }) => `${event.messages.length} items`),
    )
    await user.sendsAlbum(items(3), { gap: [0, '1m'] })
    expect(await say('/claim')).toEqual(['2 items', 'Damage?'])
    expect(await wait('2m')).toEqual(['1 items'])
  })

  test('gives its late items to a state that stayed to collect', async () => {
    const add = assign({ count: ({ context, event }) => context.count + event.messages.length })
    const collect = createMachine({
      id: 'collect',
      context: { count: 0 },
      on: { album: { actions: [add, reply(({ context }) => `${context.count}`)] } },
    })
    const { user, wait } = await claiming(collect)
    await user.sendsAlbum(items(4), { gap: [0, '1m', '1m'] })
    expect(await wait('3m')).toEqual(['2', '3', '4'])
  })

  test('whose turn failed is not answered by its late item alone', async () => {
    const flow = createMachine({
      id: 'broken',
      on: { album: { actions: reply(({ event }) => (event.messages.length > 1 ? event.no.such : 'Taken.')) } },
    })
    const { user, wait } = await claiming(flow)
    await user.sendsAlbum(items(3), { gap: [0, '1m'] })
    expect(await wait('2m')).toEqual(['Error.'])
  })

  test('is gathered for each member of a group', async () => {
    const { test } = await run((bot) => bot.command('claim', claim()))
    const group = test.group({ botStatus: 'administrator' })
    const members = [group.member(), group.member()]
    for (const member of members) await member.says('/claim')
    await members[0].sendsAlbum(items(3), { gap: '2s' })
    await members[1].sendsAlbum(items(4), { gap: '3s' })
    await test.clock.advance('1m')
    for (const member of members) await member.sendsPhoto()
    expect(group.chat.replies.slice(-2)).toEqual(['3 + 1', '4 + 1'])
  })
})

describe('a paste', () => {
  const log = (lines) => Array.from({ length: lines }, (_, index) => `line ${index} of the log`).join('\n')
  const reporting = async (schema = z.string(), define = (_) => {}) => {
    const kept = []
    const flow = enumFlow(
      'report',
      { log: ask.text('Log?', schema), title: ask.text('Title?') },
      { done: (answers) => kept.push(answers) && 'Filed.' },
    )
    const running = await run((bot) => define(bot.command('report', flow)))
    await running.say('/report')
    return { ...running, kept }
  }

  test.each([
    ['two parts', log(300), 0],
    ['five parts, a second apart', log(900), '1s'],
    ['words', 'so many words '.repeat(500).trim(), 200],
    ['no break', '😀x'.repeat(2000), 0],
    ['a long last part', log(400), 0],
  ])('of %s is one answer', async (_, text, gap) => {
    const { user, wait, say, kept } = await reporting()
    await user.pastes(text, { gap })
    expect(await wait('10s')).toEqual(['Title?'])
    await say('Crash')
    expect(kept).toEqual([{ log: text, title: 'Crash' }])
  })

  test('is one answer when the bot was down between its parts', async () => {
    const { user, test, kept } = await reporting()
    await user.pastes(log(400), { gap: 500 })
    await test.restart({ after: '1h' })
    await test.clock.advance('5s')
    await user.says('Crash')
    expect(kept).toEqual([{ log: log(400), title: 'Crash' }])
  })

  test('keeps its entities, and a block of code is one again', async () => {
    const seen = []
    const flow = createMachine({ id: 'read', on: { text: { actions: ({ event }) => seen.push(event) } } })
    const { user, say, wait } = await run((bot) => bot.command('read', flow))
    const code = log(300)
    const entities = [
      { type: 'pre', offset: 0, length: code.length },
      { type: 'bold', offset: code.length + 1, length: 4 },
    ]
    await say('/read')
    await user.pastes(`${code}\nhelp`, { entities })
    await wait('5s')
    expect(seen.map(({ message, update }) => [message.entities, update.message.text])).toEqual([
      [entities, `${code}\nhelp`],
    ])
  })

  test("counts as a whole against a question's limit, and is refused once", async () => {
    const { user, wait } = await reporting(z.string().max(5000, 'Too long.'))
    await user.pastes(log(300))
    expect(await wait('10s')).toEqual(['Too long.'])
  })

  test('does not take in /cancel, though a tail may look like a command', async () => {
    const { user, wait, say, kept } = await reporting()
    await Promise.all([user.says(log(200)), user.says('/tmp is full')])
    await say('Disk', '/report')
    expect(kept[0].log).toBe(`${log(200)}\n/tmp is full`)
    await Promise.all([user.says(log(200)), user.says('/cancel')])
    expect(await wait(0)).toEqual(['Title?', 'Cancelled.'])
  })

  test('reaches handlers message by message, at once', async () => {
    const { user, news } = await run((bot) => bot.on('message:text', ({ message }) => `${message.text.length}`))
    await user.pastes('x'.repeat(5000))
    expect(news()).toEqual(['4096', '904'])
  })

  test('that began as a command answers no question with its tail', async () => {
    const { user, wait } = await reporting(undefined, (bot) => bot.command('note', () => 'Noted.'))
    await user.pastes(`/note ${log(500)}`)
    expect(await wait('10s')).toEqual(['Noted.', 'Unknown.', 'Unknown.'])
    await user.pastes(`/report ${log(500)}`)
    expect(await wait('10s')).toEqual(['Log?', LATE])
    expect((await user.conversation()).state).toBe('log')
  })

  test('is joined, and keeps its place, when a task ends between its parts', async () => {
    const flow = createMachine({
      id: 'busy',
      initial: 'working',
      states: {
        working: { invoke: { src: 'work', onDone: 'asking' } },
        asking: { on: { text: { actions: reply(({ event }) => `${event.text.length}`) } } },
      },
    }).provide({ actors: { work: fromPromise(async () => {}) } })
    const { user, say, wait, test } = await run((bot) => bot.command('go', flow), {}, { tasks: { work: 'hold' } })
    await say('/go')
    await user.pastes('x'.repeat(5000))
    await wait('1m')
    await say('short')
    await user.pastes('x'.repeat(6000), { gap: '1s' })
    await test.task('work').finish(undefined)
    expect(await wait('1m')).toEqual(['5000', '5', '6000'])
  })

  test('is not what a test means by one long text and then another', async () => {
    const { say, kept, test } = await reporting()
    const before = test.clock.now()
    expect(await say('x'.repeat(4096))).toEqual(['Title?'])
    expect(await say('Crash')).toEqual(['Filed.'])
    expect([kept[0].title, test.clock.now()]).toEqual(['Crash', before])
  })
})

describe.each(['sender', 'chat', 'user'])('the timeout of a flow whose scope is the %s', (scope) => {
  const timed = async () => {
    const flow = createMachine({
      id: 'timed',
      initial: 'asking',
      states: {
        asking: {
          after: { 10000: { target: 'over', actions: reply('Too late.') } },
          on: {
            album: {
              guard: ({ event }) => event.caption === undefined,
              target: 'over',
              actions: reply(({ event }) => `${event.messages.length} items`),
            },
            text: { target: 'over', actions: reply(({ event }) => `${event.text.length} characters`) },
          },
        },
        over: { type: 'final' },
      },
    })
    const { test } = await run((bot) => bot.command('go', defineFlow(flow, { scope })))
    const member = test.group({ botStatus: 'administrator' }).member()
    await member.says('/go')
    await test.clock.advance(9500)
    return { test, member }
  }

  test.each([
    ['an album', (member) => member.sendsAlbum(items(3), { gap: '1s' }), '3 items'],
    ['a paste', (member) => member.pastes('x'.repeat(9000), { gap: '1s' }), '9000 characters'],
  ])('waits for %s that began in time', async (_, act, answer) => {
    const { test, member } = await timed()
    await act(member)
    await test.clock.advance('1m')
    expect(member.chat.replies).toEqual([answer])
  })

  test('still fires when what it waited for was no answer', async () => {
    const { test, member } = await timed()
    await member.sendsAlbum([{ caption: 'Other' }, {}], { gap: '1s' })
    await test.clock.advance('1m')
    expect(member.chat.replies).toEqual(['Too late.'])
  })
})
