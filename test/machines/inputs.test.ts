import { dictionary, is, send, t } from 'statechat'
import { ask, enumFlow, type Step } from 'statechat/machines'
import { runGeneratedTests } from 'statechat/testing'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { botWith, json, running } from './running.ts'

const asking = (answer: Step<unknown, unknown, unknown, unknown, 'leave' | 'next' | 'again'>, setting = {}) =>
  running(enumFlow('one', { answer }, { done: ({ answer }) => json(answer) ?? 'nothing' }), {
    restarts: true,
    ...setting,
  })

describe('typed answers', () => {
  test.each([
    [ask.text('?'), '\u200b two\u00a0words\nmore ', 'two words\nmore'],
    [
      ask.text(
        '?',
        z.string().transform((text) => text.length),
      ),
      'four',
      4,
    ],
    [ask.number('?'), '1 234,5', 1234.5],
    [ask.email('?'), 'Alice@Example. com ', 'alice@example.com'],
    [ask.date('?'), '3 April 2025', '2025-04-03'],
    [ask.date('?', { timeZone: 'Pacific/Honolulu' }), 'Tomorrow', '2030-01-07'],
    [ask.date('?', { min: 0, max: 0 }), '2030-01-07', '2030-01-07'],
    [ask.time('?'), 'noon', '12:00'],
    [ask.yesNo('?'), 'Yep!', true],
    [ask.yesNo('?'), 'NO', false],
    [ask.yesNo('?'), '👎🏽', false],
    [ask.choice('?', ['mW', 'MW']), 'MW', 'MW'],
    [ask.value('?', z.e164()), '+44 07700 900123', '+447700900123'],
    [ask.value('?', z.url()), 'https://example.com/a?b=1', 'https://example.com/a?b=1'],
    [ask.choice('?', { pro: '⭐ Pro', free: 'Free' }), ' pro.', 'pro'],
    [ask.choice('?', [10, 20]), '٢٠', 20],
    [ask.choices('?', ['Red', 'Green', 'Blue']), 'blue, RED', ['Red', 'Blue']],
    [ask.phone('?'), '0044 (0)20 7946-0123', '+442079460123'],
    [ask.location('?'), '52.520, -13.405', { latitude: 52.52, longitude: -13.405 }],
    [ask.value('?', z.union([z.int(), z.literal('all')])), '1 000', 1000],
    [ask.value('?', z.date()), '25.12.2025', '2025-12-25T00:00:00.000Z'],
    [ask.value('?', z.iso.date()), '25.12.2025', '2025-12-25'],
    [ask.value('?', z.iso.time()), '2pm', '14:00'],
    [ask.value('?', z.bigint().transform(String)), '9 007 199 254 740 993', '9007199254740993'],
    [ask.value('?', z.int().default(3)), 'skip', 3],
    [ask.value('?', z.string().nullable()), 'skip', null],
    [ask.text('?', { suggestions: ['Rome'] }), 'ROME', 'ROME'],
  ])('answer %$ is read', async (step, text, value) => {
    expect((await (await asking(step)).says(text)).at(-1)).toBe(json(value))
  })

  test.each(
    [
      [ask.number('?'), 'ten', 'Please send a number.'],
      [
        ask.number('?', { retry: 'No.' }),
        '1,234',
        '1,234 could mean 1234 or 1.2340. Please send the one that you mean.',
      ],
      [ask.number('?'), '2.500', '2.500 could mean 2500 or 2.5. Please send the one that you mean.'],
      [ask.number('?'), '1.230', '1.230 could mean 1230 or 1.23. Please send the one that you mean.'],
      [ask.number('?'), '9007199254740993', 'That number has too many digits.'],
      [ask.number('?', z.int()), '1.5', 'Please send a whole number.'],
      [ask.number('?', z.int().max(2020)), '2021', 'Please send 2020 or less.'],
      [ask.number('?', z.number().positive()), '0', 'Please send a number above 0.'],
      [ask.number('?', z.number().min(5, 'Five at least.')), '4', 'Five at least.'],
      [ask.text('?', z.string().min(3)), 'ab', 'That is too short. The least length is 3.'],
      [ask.email('?'), 'alice@example', 'Please send an email address, such as name@example.com.'],
      [ask.date('?'), '03/04/25', 'That could be 3 April 2025 or 4 March 2025. Please send the one that you mean.'],
      [ask.date('?'), '30.02.2025', 'There is no such date. Please check the day and the month.'],
      [ask.date('?'), 'today', 'Please send a date with its year, such as 2030-01-07.'],
      [ask.date('?', { min: 'tomorrow' }), '2030-01-07', 'The earliest is 2030-01-08.'],
      [ask.date('?', { min: 0 }), '2030-01-06', 'The earliest is 2030-01-07.'],
      [ask.date('?', { min: -2, max: 30 }), '2030-02-07', 'The latest is 2030-02-06.'],
      [ask.time('?'), '7:30', 'That could be 07:30 or 19:30. Please send the one that you mean.'],
      [ask.time('?', { max: '18:00' }), '7 pm', 'The latest is 18:00.'],
      [ask.yesNo('?'), 'maybe', 'Please answer yes or no.'],
      [ask.choices('?', ['A', 'B'], { max: 1 }), 'a, b', 'That is too many. The most is 1.'],
      [ask.phone('?'), '020 7946 0123', 'Please send a phone number with its country code, such as +44 20 7946 0123.'],
      ...['not yes', 'yes no', 'yes?', 'no, yes', '👍👎'].map((text) => [
        ask.yesNo('?'),
        text,
        'Please answer yes or no.',
      ]),
      ...['not Pro', 'Pro, Free', 'Pro?', 'Pro ❌.'].map((text) => [
        ask.choice('?', ['Pro', 'Free']),
        text,
        'Please choose one of these: Pro, Free.',
      ]),
      [ask.choices('?', ['A', 'B', 'A, B', 'C']), 'A, B, C', 'Please choose from these: A, B, A, B, C.'],
      ...['Sure: https://example.com', 'https://a.com/1 https://b.com', 'https://example.com/a.'].map((text) => [
        ask.text('?', z.url()),
        text,
        'That answer does not fit. Please try again.',
      ]),
      [ask.text('?'), '\u3164\u200d', 'Please answer with a text message.'],
      [ask.photo('?'), 'here', 'Please send one photo.'],
    ].map(([step, text, reason]) => ({ step, text, reason }) as { step: Step; text: string; reason: string }),
  )('$text is refused with the reason', async ({ step, text, reason }) =>
    expect(await (await asking(step)).says(text)).toEqual([reason]),
  )

  test("the user's language decides, and the library's words are translated", async () => {
    const languages = dictionary({
      en: { tea: 'Tea' },
      de: { tea: 'Tee', 'statechat-ask-yes-words': 'ja, jo', 'statechat-ask-send-number': 'Eine Zahl, bitte.' },
    })
    const flow = enumFlow(
      'de',
      { n: ask.number('?'), d: ask.date('?'), y: ask.yesNo('?'), c: ask.choice('?', { tea: t('tea') }) },
      { done: json },
    )
    const { says } = await running(flow, { locale: 'de', languages })
    expect(await says('zehn')).toEqual(['Eine Zahl, bitte.'])
    for (const text of ['1.234', '03/04/25', 'Jo']) await says(text)
    expect(await says('tee')).toEqual([json({ n: 1234, d: '2025-04-03', y: true, c: 'tea' })])
  })
})

test('generated tests find a date between two limits that move', async () => {
  const day = ask.date('?', { min: 1, max: 30, timeZone: 'UTC' })
  const { passed } = await runGeneratedTests(botWith(enumFlow('soon', { day }, { done: json })), { coverage: 100 })
  expect(passed).toBe(true)
})

describe('what is sent', () => {
  test('a contact, a place and a photo can be sent back as they are', async () => {
    const steps = { who: ask.contact('?'), where: ask.location('?'), file: ask.photo('?') }
    const flow = enumFlow('echo', steps, {
      done: ({ who, where, file }) => [
        send.contact(who),
        send.location(where),
        send.photo(file),
        send.album([
          { type: 'photo', file },
          { type: 'photo', file },
        ]),
      ],
    })
    const { user } = await running(flow)
    await user.sendsContact({ phone: '+442079460123', firstName: 'Bo' })
    await user.says('52.5, 13.4')
    const { photo } = await user.sendsPhoto()
    const samePhoto = { photo: expect.arrayContaining([expect.objectContaining({ file_id: photo?.at(-1)?.file_id })]) }
    expect(user.chat.botMessages.slice(-5)).toMatchObject([
      { contact: { phone_number: '+442079460123', first_name: 'Bo' } },
      { location: { latitude: 52.5, longitude: 13.4 } },
      samePhoto,
      samePhoto,
      samePhoto,
    ])
  })

  test.each([1, 3])('an answer of %i files to ask.album can be sent back as it is', async (count) => {
    const { user, waits } = await running(
      enumFlow('echo', { files: ask.album('?') }, { done: ({ files }) => send.album(files) }),
    )
    const given = count === 1 ? [await user.sendsPhoto()] : await user.sendsAlbum(Array(count).fill({}))
    await waits('5s')
    const fileOf = ({ photo }) => photo?.at(-1).file_id
    expect(user.chat.botMessages.slice(1).map(fileOf)).toEqual(given.map(fileOf))
  })

  test.each(['voice', 'sticker', 'video'])('a %s, as an answer to ask.media, can be sent back', async (type) => {
    const { user } = await running(enumFlow('echo', { file: ask.media('?') }, { done: ({ file }) => send.media(file) }))
    const given = await user.sendsMedia(type)
    expect(user.chat.lastMessage).toMatchObject({ from: { is_bot: true }, [type]: { file_id: given[type].file_id } })
  })

  test('a sticker or a voice message where text was wanted gets a helpful retry', async () => {
    const { does, user } = await asking(ask.text('?'))
    expect(await does(() => user.sendsSticker())).toEqual(['Please answer with a text message.'])
    expect(await does(() => user.sendsMedia('voice'))).toEqual(['Please answer with a text message.'])
  })

  test('files', async () => {
    const small = z.object({ type: z.string(), fileName: z.string(), size: z.number().max(100, 'Too big.') })
    const flow = enumFlow(
      'files',
      {
        photo: ask.photo('Photo?'),
        file: ask.document('File?', small),
        any: ask.media('Any?'),
        many: ask.album('Many?'),
        one: ask.album('One?'),
      },
      {
        done: ({ photo, file, any, many, one }) =>
          json([photo.caption, file, any.type, many.map(({ type }) => type), one.length]),
      },
    )
    const { does, user, waits } = await running(flow, { restarts: true })
    expect(await does(() => user.sendsDocument())).toEqual(['Please send one photo.'])
    expect(await does(() => user.sendsPhoto({ caption: 'Me' }))).toEqual(['File?'])
    expect(await does(() => user.sendsDocument({ size: 101 }))).toEqual(['Too big.'])
    expect(await does(() => user.sendsDocument({ size: 100 }))).toEqual(['Any?'])
    expect(await does(() => user.sendsMedia('voice'))).toEqual(['Many?'])
    await user.sendsAlbum([{}, { type: 'video' }])
    await waits('5s')
    expect(await does(() => user.sendsPhoto())).toEqual([
      json(['Me', { type: 'document', fileName: 'file.txt', size: 100 }, 'voice', ['photo', 'video'], 1]),
    ])
  })

  test('a number is shared from a reply keyboard, which then goes away', async () => {
    const { does, user, says, presses } = await asking(ask.phone('?', { own: true }))
    const refusal = ['Please share your own number with the button.']
    expect(await says('+442079460123')).toEqual(refusal)
    expect(await does(() => user.sendsContact({ firstName: 'Eve' }))).toEqual(refusal)
    expect(await presses('Share my number')).toEqual(['OK.', '"+15555550100"'])
    expect(user.chat.keyboard).toBeUndefined()
  })

  test('a contact and a location, the second one skipped', async () => {
    const flow = enumFlow(
      'c',
      { who: ask.contact('Who?'), from: ask.location('From?'), to: ask.location('To?', { optional: true }) },
      { done: json },
    )
    const { does, user, presses } = await running(flow, { restarts: true })
    await does(() => user.sendsContact({ firstName: 'Eve', phone: '020 7946 0123' }))
    await does(() => user.sendsLocation({ latitude: 1, longitude: 2 }))
    expect(await presses('Skip')).toEqual([
      'OK.',
      json({ who: { phone: '020 7946 0123', firstName: 'Eve' }, from: { latitude: 1, longitude: 2 } }),
    ])
  })

  test('in a group, where Telegram refuses such buttons, there are none', async () => {
    const { test: bot } = await asking(ask.phone('Phone?'))
    const member = bot.group({ botStatus: 'administrator' }).member(bot.user())
    await member.says('/go')
    await member.says('+442079460123')
    expect(member.chat.replies).toEqual(['Phone?', '"+442079460123"'])
  })
})

describe('options', () => {
  test('several choices are ticked in place', async () => {
    const { presses } = await asking(ask.choices('?', ['Red', 'Green', 'Blue']))
    expect(await presses('Done')).toEqual(['That is too few. The least is 1.'])
    for (const label of ['Blue', 'Green', 'Red', '✓ Green']) expect(await presses(label)).toEqual([])
    expect(await presses('Done')).toEqual([json(['Red', 'Blue'])])
  })

  test('a suggestion goes through the schema, and is never ambiguous', async () => {
    const { presses } = await asking(ask.number('?', z.number().max(2), { suggestions: [1.125, 3] }))
    expect(await presses('3')).toEqual(['Please send 2 or less.'])
    expect(await presses('1.125')).toEqual(['1.125'])
  })

  test("a typed label means the present question's button, and earlier buttons are outdated", async () => {
    const size = ask.choice('Size?', () => ['Small', 'Large'])
    const { says, presses, user } = await running(
      enumFlow('two', { cup: size, extra: ask.choice('Extra?', ['Milk']), cake: size }, { done: json }),
    )
    await says('small')
    expect(await presses('Large')).toEqual([])
    expect(user.chat.toasts).toHaveLength(1)
    await says('milk')
    expect(await says('large')).toEqual([json({ cup: 'Small', extra: 'Milk', cake: 'Large' })])
  })

  test('cancelling takes a reply keyboard away', async () => {
    const { says, user } = await asking(ask.location('?'))
    expect(user.chat.keyboard).toBeDefined()
    await says('/cancel')
    expect(user.chat.keyboard).toBeUndefined()
  })

  test('attempts run out', async () => {
    const { says } = await asking(
      ask.number('?', { attempts: { max: 3, to: 'leave' }, retry: ({ attemptsLeft }) => `${attemptsLeft} left.` }),
    )
    expect([await says('a'), await says('b'), await says('c'), await says('1')].flat()).toEqual([
      '2 left.',
      '1 left.',
      'Too many attempts.',
      'Unhandled.',
    ])
  })

  test('a refused answer does not put the timeout off', async () => {
    const { says, waits } = await asking(ask.number('?', { timeout: { after: '10s', to: 'again', reply: 'Hello?' } }))
    await waits('9s')
    await says('ten')
    expect(await waits('1s')).toEqual(['Hello?', '?'])
  })

  test('what the filter turns down goes on to the handlers', async () => {
    const { says } = await asking(ask.text('?', { filter: is.text.startsWith('#') }))
    expect(await says('chatter')).toEqual(['Unhandled.'])
    expect(await says('#idea')).toEqual(['"#idea"'])
  })

  test('a check runs as a task with the services, and its refusals are attempts', async () => {
    const name = ask.text('Name?', {
      attempts: { max: 2, to: 'next', reply: 'Never mind.' },
      async check(value, { services }: { services: { taken: string[] } }) {
        if (value === 'boom') throw new Error('The database is down')
        return services.taken.includes(value) ? `${value} is taken.` : undefined
      },
    })
    const flow = enumFlow('checked', { name, other: name }, { done: json })
    const { says } = await running(flow, { restarts: true, services: { taken: ['al'] } })
    expect(await says('boom')).toEqual(['That could not be checked. Please send it again.'])
    expect(await says('al')).toEqual(['al is taken.'])
    expect(await says('bo')).toEqual(['Name?'])
    expect(await says('al')).toEqual(['al is taken.'])
    expect(await says('al')).toEqual(['Never mind.', json({ name: 'bo' })])
  })
})

test('a form is derived from a zod object', async () => {
  const profile = z.object({
    firstName: z.string(),
    email: z.email().describe('Where can we write?'),
    age: z.int().min(1).optional(),
    role: z.enum(['Admin', 'Guest']),
    news: z.boolean(),
    days: z.array(z.enum(['Sat', 'Sun'])).min(1),
    home: z.object({ city: z.string() }),
    pets: z.array(z.string()).min(2).max(2),
  })
  const flow = enumFlow('profile', ask.fields(profile, { news: 'Send news?' }), {
    done: (answers) => json(profile.parse(answers)),
  })
  const { opening, says } = await running(flow, { restarts: true })
  const replies = [...opening]
  for (const text of ['Al', 'AL@example.com', 'Skip', 'guest', 'y', 'Done', 'sun', 'Rome', 'Rex', 'Tom'])
    replies.push(...(await says(text)))
  expect(replies).toEqual([
    ...[
      'First name?',
      'Where can we write?',
      'Age?',
      'Role?',
      'Send news?',
      'Days?',
      'That is too few. The least is 1.',
      'City?',
      'Pets?',
      'Pets?',
    ],
    json({
      firstName: 'Al',
      email: 'al@example.com',
      role: 'Guest',
      news: true,
      days: ['Sun'],
      home: { city: 'Rome' },
      pets: ['Rex', 'Tom'],
    }),
  ])
})
