import { is } from 'statechat'
import { expect, test } from 'vitest'
import { after, answers, newBot, run, survey } from './support.ts'

const saying = (options = {}) =>
  newBot(options)
    .command('say', ({ args, event }) => `say [${args}]${event.messages ? ` of ${event.messages.length}` : ''}`)
    .command('survey', survey)
    .on(is.text(), () => 'text')
    .fallback('any', () => 'other')

test.each(['/cancel.', '/cancel!', '/cancel, please', '/Cancel🙏', '/cancel。'])('%s is no answer', async (text) => {
  const user = (await run(saying())).user()
  await user.says('/survey')
  expect(await answers(user, text)).toEqual(['Cancelled.'])
})

test('a command is what its entity says, and with no entities what white space says', async () => {
  const t = await run(saying())
  const user = t.user()
  const { chat, from, date } = await user.says('hi')
  const command = (length, offset = 0) => [{ type: 'bot_command', offset, length }]
  const me = t.emulator.botInfo.username
  const cases = [
    ['/say: hi', command(4), ['say [: hi]']],
    [`/say@${me}, hi`, command(5 + me.length), ['say [, hi]']],
    ['/say@other_bot.', command(14), []],
    ['/say hi', command(7), ['say [hi]']],
    ['so /say', command(4, 3), ['text']],
    ['/say hi', [{ type: 'text_link', offset: 0, length: 4, url: 'https://example.com' }], ['text']],
    ['/say hi', [{ type: 'code', offset: 0, length: 7 }], ['text']],
    ['/say hi', undefined, ['say [hi]']],
    [' /say\nhi ', [], ['say [hi]']],
    ['/say/hi', undefined, ['text']],
  ]
  for (const [index, [text, entities, expected]] of cases.entries()) {
    t.emulator.push({ message: { message_id: 100 * (index + 1), chat, from, date, text, entities } })
    expect([text, await after(user, t.settle)]).toEqual([text, expected])
  }
})

test.each([
  [false, ['text', 'text', 'text', 'text']],
  [true, ['say [hi]', 'text', 'text', 'say [] of 2']],
])('with commandsInCaptions %s', async (commandsInCaptions, expected) => {
  const t = await run(saying({ commandsInCaptions }))
  const user = t.user()
  for (const caption of ['/say hi', '/say@other_bot', 'I /say']) await user.sendsPhoto({ caption })
  await user.sendsAlbum([{}, { caption: '/say' }])
  await t.clock.advance('1s')
  expect(user.chat.replies).toEqual(expected)
})
