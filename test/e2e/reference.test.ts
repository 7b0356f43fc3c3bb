import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { hears, Rig, STORES, say, type User } from './rig.ts'

const BAD_AGE = 'Age must be a whole number from 1 to 120.'
const SORRY = 'Something went wrong.'

/** What a user types, all at once, and every reply. */
const DIALOGUES: [name: string, said: string[], replies: string[]][] = [
  [
    '/sum',
    ['/sum', '2', 'two', '-0.5', '/done', '3'],
    ['Send numbers.', 'Total: 2', 'Not a number.', 'Total: 1.5', 'Sum: 1.5', 'Unknown input.'],
  ],
  ['/boom in /sum', ['/sum', '1', '/boom', '1'], ['Send numbers.', 'Total: 1', SORRY, 'Total: 2']],
  ['/boom', ['/boom', 'hello'], [SORRY, 'Unknown input.']],
  [
    '/cancel',
    ['/cancel', '/sum', '/cancel', '1'],
    ['Nothing to cancel.', 'Send numbers.', 'Cancelled.', 'Unknown input.'],
  ],
  ['/back', ['/register', '/back', 'Ann', '/back', 'Bo'], ['Name?', 'Name?', 'Age?', 'Name?', 'Age?']],
  [
    'a wrong age',
    ['/register', 'Ann', '0', '121', '1.5', 'old', '120'],
    ['Name?', 'Age?', ...Array(4).fill(BAD_AGE), 'Plan?'],
  ],
  ['/quiz', ['/quiz', '4', 'seven', '8'], ['Q1: 2+2?', 'Q2: 3+3?', 'Q3: 4+4?', 'Score: 2/3']],
  ['/work, which holds input', ['/work 50', 'hello'], ['Working.', 'Done.', 'Unknown input.']],
  ['/cancel in /work', ['/work 600000', '/cancel'], ['Working.', 'Cancelled.']],
  ['/repeat', ['/repeat 3', '/repeat 5000'], ['xxx', 'x'.repeat(4096), 'x'.repeat(904)]],
  [
    'an unknown command',
    ['/nope', '/sum', '/nope', '1'],
    ['Unknown input.', 'Send numbers.', 'Unknown input.', 'Total: 1'],
  ],
  ['a flow in place of another', ['/sum', '/register', '1'], ['Send numbers.', 'Name?', 'Age?']],
]

describe.concurrent.each(STORES)('the reference bot on %s', (store) => {
  let rig: Rig
  let close: () => Promise<void>
  const start = (...texts: string[]): User => {
    const user = rig.emulator.user()
    say(user, ...texts)
    return user
  }

  beforeAll(async () => {
    rig = await Rig.open(store, (given) => {
      close = given
    })
    await rig.reference().running()
  })

  afterAll(async () => {
    const { calls, refusedCalls, unansweredPresses } = rig.emulator
    await rig.rested().finally(close)
    expect([...refusedCalls, ...unansweredPresses]).toEqual([])
    expect(calls.filter(({ method }) => method === 'editMessageText')).toEqual([])
  })

  test.each(DIALOGUES)('%s', (_name, said, replies) => hears(start(...said), ...replies))

  test('/register, with a name that looks like markup', async () => {
    const user = start('/register', '<b>*Ann', '30')
    await user.chat.waitFor('Plan?')
    user.presses('Pro')
    await hears(user, 'Name?', 'Age?', 'Plan?', 'Registered <b>*Ann, 30, Pro.')
    expect(user.chat.botMessages.at(-1)?.entities).toEqual([{ type: 'bold', offset: 11, length: 7 }])
  })

  test.each(['Billing', 'Technical'])('/support: %s', async (topic) => {
    const user = start('/support')
    await user.chat.waitFor('Topic?')
    user.presses(topic)
    user.says('It is broken')
    const word = topic.toLowerCase()
    await hears(user, 'Topic?', `Describe the ${word} problem.`, `Ticket filed: ${word}.`)
  })

  test('an outdated button changes nothing', async () => {
    const user = start('/support')
    const message = await user.chat.waitFor('Topic?')
    user.says('/sum')
    user.presses('Billing', { message })
    user.says('1')
    await hears(user, 'Topic?', 'Send numbers.', 'Total: 1')
    expect(user.chat.toasts).toHaveLength(1)
  })

  test('/quiz skips a question after 3 s', async () => {
    const askedAt = Date.now()
    const user = start('/quiz', '4', '6')
    await hears(user, 'Q1: 2+2?', 'Q2: 3+3?', 'Q3: 4+4?', 'Score: 2/3')
    expect(Date.now() - askedAt).toBeGreaterThanOrEqual(3000)
  })

  test('/remind comes whatever flow is active by then', async () => {
    const askedAt = Date.now()
    const user = start('/remind 2', '/sum')
    await user.chat.waitFor('Reminder.')
    expect(Date.now() - askedAt).toBeGreaterThanOrEqual(2000)
    user.says('1')
    await hears(user, 'Noted.', 'Send numbers.', 'Reminder.', 'Total: 1')
  })

  test('/vote is for the whole group, and /sum for each member', async () => {
    const group = rig.emulator.group()
    const [ann, bob] = [group.member(start()), group.member(start())]
    say(ann, '/vote', '+1')
    say(bob, 'chatter', '/nope', '+1', '/sum')
    say(ann, '5')
    say(bob, '7')
    await hears(group, 'Voting.', 'Votes: 1', 'Votes: 2', 'Send numbers.', 'Total: 7')
  })

  test('/help, after a sticker that gets no reply', async () => {
    const user = start()
    user.sendsSticker()
    user.says('/help')
    await user.chat.waitFor(/^Commands:/)
    expect(user.chat.replies).toEqual([expect.stringMatching(/\/sum.*\/cancel/s)])
  })
})
