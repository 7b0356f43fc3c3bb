import { ask, enumFlow, step } from 'statechat/machines'
import { createTestBot } from 'statechat/testing'
import { describe, expect, onTestFinished, test } from 'vitest'
import { botWith, json, running } from './running.ts'

const form = (steps, options = {}) => enumFlow('f', steps, { done: json, ...options })
const name = ask.text('Name?')
const age = ask.number('Age?')

describe('in a group under privacy mode', () => {
  async function inGroup(flow, { privacyMode = true, forum = false } = {}) {
    const test = await createTestBot(botWith(flow), { emulator: { bot: { privacyMode } } })
    onTestFinished(async () => {
      await test.stop()
      expect([...test.errors, ...test.emulator.refusedCalls]).toEqual([])
    })
    const group = test.group({ forum })
    const topicId = forum ? group.topic('Sign-ups').id : undefined
    const [ann, bob] = ['Ann', 'Bob'].map((firstName) => group.member(test.user({ firstName }), { topicId }))
    const last = () => ann.chat.botMessages.at(-1)
    /** Whose app opens a reply to the bot's last message, by the Bot API's rule. */
    const prompted = () => {
      const markup = test.emulator.calls.findLast(({ method }) => method === 'sendMessage').payload.reply_markup
      const { reply_to_message: quoted, entities = [] } = last()
      const addressed = [!quoted?.forum_topic_created && quoted?.from.id, ...entities.map(({ user }) => user?.id)]
      return [ann, bob].filter(({ id }) => markup?.force_reply && (!markup.selective || addressed.includes(id)))
    }
    const types = (member, text) => member.says(text, prompted().includes(member) ? { replyTo: last() } : {})
    await ann.says('/go')
    return { test, ann, bob, types, prompted: () => prompted().map(({ info }) => info.first_name) }
  }

  test.each([false, true])(
    'questions and refusals open a reply for that member alone (in a topic: %s)',
    async (forum) => {
      const { ann, types, prompted } = await inGroup(form({ name, inner: step.group({ age }) }), { forum })
      for (const text of ['Ann', 'old', '30']) {
        expect(prompted()).toEqual(['Ann'])
        await types(ann, text)
      }
      expect(ann.chat.replies).toEqual(['Name?', 'Age?', 'Please send a number.', '{"name":"Ann","inner":{"age":30}}'])
    },
  )

  test('so does one that follows a press, a timer, a task or a check', async () => {
    const { test, ann, types, prompted } = await inGroup(
      form({
        plan: ask.choice('Plan?', ['Pro']),
        wish: ask.text('Wish?', { timeout: { after: '1m', to: 'next' } }),
        name: ask.text('Name?', { check: (text) => (text === 'root' ? 'Taken.' : undefined) }),
        work: step.run(() => {}),
        age,
      }),
    )
    expect(prompted()).toEqual([])
    const actions = [
      () => ann.presses('Pro'),
      () => test.clock.advance('1m'),
      () => types(ann, 'root'),
      () => types(ann, 'Ann'),
    ]
    for (const action of actions) {
      await action()
      expect(prompted()).toEqual(['Ann'])
    }
    await types(ann, '30')
    expect(ann.chat.replies.slice(1)).toEqual([
      'Ann: Wish?',
      '👤 Name?',
      '👤 Taken.',
      '👤 Age?',
      '{"plan":"Pro","name":"Ann","age":30}',
    ])
  })

  test('one with buttons can be typed or pressed', async () => {
    const guests = ask.number('Guests?', { suggestions: [2] })
    const { ann, types, prompted } = await inGroup(form({ one: guests, other: guests }))
    expect(prompted()).toEqual(['Ann'])
    await types(ann, '5')
    await ann.presses('2')
    expect(ann.chat.replies.at(-1)).toBe('{"one":5,"other":2}')
  })

  test.each([
    ['chat', ['Ann', 'Bob']],
    [({ chatId }) => `${chatId}`, ['Ann', 'Bob']],
    [({ userId }) => `${userId}`, ['Ann']],
  ])('all who share the flow can answer: %#', async (scope, who) => {
    expect((await inGroup(form({ inner: step.group({ name }) }, { scope }))).prompted()).toEqual(who)
  })

  test('nothing is forced without privacy mode', async () => {
    expect((await inGroup(form({ name }), { privacyMode: false })).prompted()).toEqual([])
  })
})

describe('an edit', () => {
  test.each([
    [age, '3o', '30', 30],
    [ask.choice('?', ['Pro']), 'Por', 'pro', 'Pro'],
    [ask.text('?', { check: (text) => (text === 'root' ? 'Taken.' : undefined) }), 'root', 'ann', 'ann'],
  ])('of a refused answer is taken: %#', async (it, wrong, right, value) => {
    const { says, does, user } = await running(form({ it }), { restarts: true })
    await says(wrong)
    expect(await does(() => user.edits(right))).toEqual([json({ it: value })])
  })

  test('that is still wrong is an attempt, unless it changes no word', async () => {
    const { says, does, user, bot } = await running(
      form({ age: ask.number('Age?', { attempts: { max: 3, to: 'leave' } }) }),
    )
    await says('3o')
    const message = user.chat.messages.findLast(({ text }) => text === '3o')
    expect(
      await does(() => bot.receive({ update_id: 9999, edited_message: { ...message, edit_date: message.date } })),
    ).toEqual([])
    expect(await does(() => user.edits('3O'))).toEqual(['Please send a number.'])
    expect(await does(() => user.edits('3p'))).toEqual(['Too many attempts.'])
  })

  test('of any other message, or once the question is over, is no answer', async () => {
    const { says, does, user } = await running(form({ name, age, height: age }))
    const edit = (text) =>
      does(() => user.edits('7', { message: user.chat.messages.findLast((it) => it.text === text) }))
    for (const text of ['Ann', 'old', 'older']) await says(text)
    expect([await edit('Ann'), await edit('old')]).toEqual([[], []])
    await says('30')
    expect(await edit('older')).toEqual([])
    expect(await says('180')).toEqual(['{"name":"Ann","age":30,"height":180}'])
  })
})

describe('a message that was sent before a timeout was announced', () => {
  const wish = ask.text('Wish?', { timeout: { after: '1m', to: 'next' } })

  test.each([
    ['the next question', { name }],
    ['one in a group of steps', { inner: step.group({ name }) }],
    ['one after a task', { work: step.run(() => {}), name }],
  ])('is not kept by %s', async (_, later) => {
    const { test, user, says, does, bot } = await running(form({ wish, ...later }))
    const [command] = user.chat.messages
    await test.restart({ after: '10m' })
    const late = { ...command, message_id: 99, text: 'Cake', entities: undefined, date: command.date + 120 }
    await does(async () => {
      await bot.receive({ update_id: 9999, message: late })
      await test.clock.advance('1s')
    })
    expect(user.chat.replies).toEqual(['Wish?', 'Name?', 'That came too late for the question before.', 'Name?'])
    expect(await says('Ann')).toEqual([expect.stringContaining('{"name":"Ann"}')])
  })
})

test('a question can take its buttons away when it is answered, skipped or cancelled', async () => {
  const plan = ask.choice('Plan?', ['Pro'], { removeButtons: true })
  const wish = ask.text('Wish?', { optional: true, removeButtons: true })
  const { user, says, presses } = await running(form({ kept: ask.yesNo('Sure?'), plan, wish, last: plan }), {
    restarts: true,
  })
  const withButtons = () => user.chat.botMessages.filter((it) => it.reply_markup).map(({ text }) => text)
  await presses('Yes')
  await presses('Pro')
  expect(withButtons()).toEqual(['Sure?', 'Wish?'])
  await says('skip')
  expect(withButtons()).toEqual(['Sure?', 'Plan?'])
  await says('/cancel')
  expect(withButtons()).toEqual(['Sure?'])
})
