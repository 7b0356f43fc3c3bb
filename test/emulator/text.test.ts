import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { refusal, start } from './setup.ts'

async function sender(options = {}) {
  const setup = await start(options)
  const send = (text: string, other = {}) => setup.api.sendMessage(setup.user.id, text, other)
  return { ...setup, send }
}

/** Each entity as its type, the text that it covers, and its other fields. */
function covered({ text, entities = [] }) {
  return entities.map(({ type, offset, length, ...rest }) =>
    [type, text.slice(offset, offset + length), ...Object.values(rest).map((it) => it.id ?? it)].join(' '),
  )
}

describe('limits', () => {
  it('counts code points after parsing and trimming', async () => {
    const { send } = await sender()
    expect((await send('😀'.repeat(4096))).text).toHaveLength(8192)
    expect((await send(` \n<b>${'x'.repeat(4096)}</b> `, { parse_mode: 'HTML' })).text).toHaveLength(4096)
    expect(await refusal(send('😀'.repeat(4097)))).toBe('400 Bad Request: message is too long')
    expect(await refusal(send('x'.repeat(32_768)))).toBe('400 Bad Request: message is too long')
    expect(await refusal(send(`<${'x'.repeat(32_768)}`, { parse_mode: 'HTML' }))).toBe(
      '400 Bad Request: text is too long',
    )
  })

  it('refuses text that is empty, blank, or half a character', async () => {
    const { send } = await sender()
    expect(await refusal(send(''))).toBe('400 Bad Request: message text is empty')
    expect(await refusal(send(' \n\u00A0'))).toBe('400 Bad Request: text must be non-empty')
    expect(await refusal(send('<b></b>', { parse_mode: 'HTML' }))).toBe('400 Bad Request: text must be non-empty')
    expect(await refusal(send('a\uD83D'))).toBe('400 Bad Request: strings must be encoded in UTF-8')
  })

  it("makes sendMessage's checks in Telegram's order", async () => {
    const { emulator, raw } = await sender({ bot: { topics: true } })
    const user = emulator.user()
    user.blocks()
    const payload = {
      chat_id: 5,
      text: '',
      parse_mode: 'BBCode',
      message_thread_id: 9,
      reply_parameters: { message_id: 77 },
      reply_markup: { inline_keyboard: [[{ text: 'a', callback_data: 'x'.repeat(65) }]] },
    }
    const steps = [
      ['message text is empty', { text: '<x>' }],
      ['unsupported parse_mode', { parse_mode: 'HTML' }],
      ["can't parse entities", { text: 'x'.repeat(5000) }],
      ['chat not found', { chat_id: user.id }],
      ['message thread not found', { message_thread_id: undefined }],
      ['message to be replied not found', { reply_parameters: undefined }],
      ['message is too long', { text: 'fine' }],
      ['bot was blocked by the user', {}],
    ] as const
    for (const [error, mend] of steps) {
      expect(await refusal(raw('sendMessage', payload))).toContain(error)
      Object.assign(payload, mend)
    }
    user.unblocks()
    expect(await refusal(raw('sendMessage', payload))).toBe('400 Bad Request: BUTTON_DATA_INVALID')
    expect(user.chat.messages).toEqual([])
  })
})

describe('entities', () => {
  const bold = (offset: number, length: number) => ({ entities: [{ type: 'bold', offset, length }] })

  it('counts UTF-16 units, and follows the text as it is tidied', async () => {
    const { send } = await sender()
    expect(covered(await send('😀 bold', bold(3, 4)))).toEqual(['bold bold'])
    expect(covered(await send('  a\r\nbold \n', bold(5, 6)))).toEqual(['bold bold'])
  })

  it.each([
    [bold(1, 2), 'entity begins in a middle of a UTF-16 symbol at byte offset 4'],
    [bold(0, 1), 'entity beginning at UTF-16 offset 0 ends in a middle of a UTF-16 symbol at byte offset 4'],
    [bold(2, 2), 'entity beginning at UTF-16 offset 2 ends after the end of the text at UTF-16 offset 4'],
    [bold(4, 1), 'entity begins after the end of the text at UTF-16 offset 4'],
    [bold(-1, 1), 'receive an entity with incorrect offset -1'],
    [{ entities: [{ type: 'blink', offset: 0, length: 2 }] }, "can't parse MessageEntity: Unsupported type specified"],
    [
      { entities: [{ type: 'text_link', offset: 0, length: 2 }] },
      'can\'t parse MessageEntity: Can\'t find field "url"',
    ],
  ])('refuses %j', async (other, error) => {
    const { send } = await sender()
    expect(await refusal(send('😀x', other))).toBe(`400 Bad Request: ${error}`)
  })

  it('lets parse_mode override entities', async () => {
    const { send } = await sender()
    expect(covered(await send('a <i>b</i>', { ...bold(0, 1), parse_mode: 'HTML' }))).toEqual(['italic b'])
  })

  it.each([
    [{}, 100],
    [{ entitiesPerMessage: 3 }, 3],
  ])('keeps as many as %j allows', async (assume, kept) => {
    const { send } = await sender({ assume })
    expect((await send('<b>a</b> '.repeat(120), { parse_mode: 'HTML' })).entities).toHaveLength(kept)
  })

  it.each([
    ['/start abc', ['bot_command /start']],
    ['😀 /a_1@test_bot, /b', ['bot_command /a_1@test_bot', 'bot_command /b']],
    ['a/b /c/d 1/2 /привет', []],
    ['hi @some_one! me@example.com', ['mention @some_one', 'email me@example.com']],
    ['see https://example.com/a?b=/c#d. or (example.org)', ['url https://example.com/a?b=/c#d', 'url example.org']],
    ['#тег #1 $USD $usd 3.14 file.txt', ['hashtag #тег', 'cashtag $USD']],
  ])('finds those in %j', async (text, expected) => {
    const { send, user } = await sender()
    expect(covered(user.says(text))).toEqual(expected)
    expect(covered(await send(text))).toEqual(expected)
  })
})

describe('markup', () => {
  it.each([
    [
      'HTML',
      '<b>a <I>b</I></b><u>c</u><del>d</del>',
      'a bcd',
      ['bold a b', 'italic b', 'underline c', 'strikethrough d'],
    ],
    ['HTML', '&lt;&amp;lt;&gt;&quot;&#65;&#x1F600;&nbsp; & >', '<&lt;>"A😀&nbsp; & >', []],
    ['HTML', '<a href=\'http://a.io/?x&amp;y\'>l</a> <a href="nowhere">n</a>', 'l n', ['text_link l http://a.io/?x&y']],
    [
      'HTML',
      '<a href="tg://user?id=5">u</a><span class="tg-spoiler">s</span>',
      'us',
      ['text_mention u 5', 'spoiler s'],
    ],
    ['HTML', '<pre><code class="language-js">/a</code></pre><code>/b</code>', '/a/b', ['pre /a js', 'code /b']],
    [
      'HTML',
      '<blockquote expandable>q</blockquote><tg-emoji emoji-id="7">👍</tg-emoji>',
      'q👍',
      ['expandable_blockquote q', 'custom_emoji 👍 7'],
    ],
    ['HTML', '<tg-time unix="60" format="wDT">then</tg-time>', 'then', ['date_time then 60 wDT']],
    [
      'MarkdownV2',
      '*a _b_* __c__ ~d~ ||e||\\.',
      'a b c d e.',
      ['bold a b', 'italic b', 'underline c', 'strikethrough d', 'spoiler e'],
    ],
    ['MarkdownV2', '___a_\r__', 'a', ['italic a', 'underline a']],
    [
      'MarkdownV2',
      '[l](http://a.io/\\)) ![👍](tg://emoji?id=7)',
      'l 👍',
      ['text_link l http://a.io/)', 'custom_emoji 👍 7'],
    ],
    ['MarkdownV2', '`a.*\\`` ```py\nb_!```', 'a.*` b_!', ['code a.*`', 'pre b_! py']],
    [
      'MarkdownV2',
      '>a\n>*b*\nc\n**>d\n>e||\nf',
      'a\nb\nc\nd\ne\nf',
      ['blockquote a\nb', 'bold b', 'expandable_blockquote d\ne'],
    ],
    [
      'Markdown',
      '*a_* _b_ \\* `c` [l](a.io) 1.5!',
      'a_ b * c l 1.5!',
      ['bold a_', 'italic b', 'code c', 'text_link l a.io'],
    ],
    ['Markdown', '```sh\nls```', 'ls', ['pre ls sh']],
  ])('parses %s %j', async (parse_mode, source, text, entities) => {
    const { send } = await sender()
    const message = await send(source, { parse_mode })
    expect([message.text, covered(message)]).toEqual([text, entities])
  })

  it.each([
    ['HTML', 'é<x>a</x>', 'Unsupported start tag "x" at byte offset 2'],
    ['HTML', '1 < 2', 'Unsupported start tag "" at byte offset 2'],
    ['HTML', '<b>a', 'Can\'t find end tag corresponding to start tag "b"'],
    ['HTML', '<b>😀</i>', 'Unmatched end tag at byte offset 7, expected "</b>", found "</i>"'],
    ['HTML', 'a</b>', 'Unexpected end tag at byte offset 1'],
    ['HTML', 'a<b', 'Unclosed start tag at byte offset 1'],
    ['HTML', '<a href="x>a</a>', 'Unclosed start tag at byte offset 0'],
    ['HTML', '<span>a</span>', 'Tag "span" must have class "tg-spoiler" at byte offset 0'],
    ['MarkdownV2', 'Done.', "Character '.' is reserved and must be escaped with the preceding '\\'"],
    ['MarkdownV2', 'a > b', "Character '>' is reserved and must be escaped with the preceding '\\'"],
    ['MarkdownV2', 'é *a', "Can't find end of Bold entity at byte offset 3"],
    ['MarkdownV2', '[a](b', "Can't find end of a URL at byte offset 4"],
    ['Markdown', 'é snake_case', "Can't find end of the entity starting at byte offset 8"],
  ])('refuses %s %j', async (parse_mode, source, detail) => {
    const { send } = await sender()
    expect(await refusal(send(source, { parse_mode }))).toBe(`400 Bad Request: can't parse entities: ${detail}`)
  })

  const markupLike = fc.string({
    unit: fc.constantFrom(...'_*[]()~`>|!\\<&;#/="\n abé😀', '<b>', '</b>', '```'),
    maxLength: 14,
  })

  it('gives back any text that was escaped as the reference says', async () => {
    const { send } = await sender()
    const check = async (middle: string) => {
      const text = `a${middle}z`
      const html = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
      const markdown = text.replace(/[_*[\]()~`>#+\-=|{}.!\\]/g, '\\$&')
      for (const message of [
        await send(`<b>${html}</b>`, { parse_mode: 'HTML' }),
        await send(`*${markdown}*`, { parse_mode: 'MarkdownV2' }),
      ]) {
        expect([message.text, message.entities[0]]).toEqual([text, { type: 'bold', offset: 0, length: text.length }])
      }
    }
    await fc.assert(fc.asyncProperty(markupLike, check), { seed: 1, numRuns: 100 })
  })

  it('answers any markup with a 400 or with entities inside the text', async () => {
    const { send } = await sender()
    const check = (source: string, parse_mode: string) =>
      send(source, { parse_mode }).then(
        ({ text, entities = [] }) =>
          entities.every((it) => it.offset >= 0 && it.length > 0 && it.offset + it.length <= text.length),
        (error) => error.error_code === 400,
      )
    await fc.assert(fc.asyncProperty(markupLike, fc.constantFrom('HTML', 'Markdown', 'MarkdownV2'), check), {
      seed: 1,
      numRuns: 400,
    })
  })
})
