import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished, test } from 'vitest'
import bot, { languages } from '../../examples/booking/bot.ts'
import { createDiary } from '../../examples/booking/diary.ts'

// The clock starts on Monday, 7 January 2030, at 10:00 in Berlin.

async function openSalon(diary = createDiary()) {
  const run = await createTestBot(bot, { services: { diary } })
  onTestFinished(async () => {
    await run.stop()
    expect([...run.errors, ...run.emulator.refusedCalls, ...run.emulator.unansweredPresses]).toEqual([])
  })
  return run
}

/** Presses what is in brackets, and types the rest. */
async function play(user, steps, between = () => {}) {
  for (const step of steps) {
    await (step.startsWith('[') ? user.presses(step.slice(1, -1)) : user.says(step))
    await between()
  }
}

const last = (user) => user.chat.replies.at(-1).replace(/\s/g, ' ')
const labels = (user) => user.chat.lastMessage.reply_markup.inline_keyboard.flat().map(({ text }) => text)

const DAY = ['/book', '[⚪ Haircut]', '[Done]', '[10]']
const BOOK = [...DAY, '[2:00 PM]', '[Yes]']
const WHEN = 'Haircut on Thursday, January 10, 2030 at 2:00 PM.'
const WANN = 'Haarschnitt am Donnerstag, 10. Januar 2030 um 14:00.'

test('German translates every key, those of the library too', () => {
  expect(languages.problems()).toEqual([])
})

test('books with a crash after every step, reminds once a day before, and ends as the appointment begins', async () => {
  const run = await openSalon()
  const user = run.user()
  await play(user, BOOK, () => run.restart())
  expect(last(user)).toBe(`Booked: ${WHEN} I will remind you. To call it off, send /cancel.`)
  await run.restart({ after: `${52 * 60 - 1}m` })
  expect(last(user)).toContain('Booked')
  await run.clock.advance('1m')
  expect(last(user)).toBe(`Reminder: ${WHEN}`)
  await run.restart({ after: '24h' })
  expect(user.chat.replies.filter((text) => text.startsWith('Reminder'))).toHaveLength(1)
  expect(await user.conversation()).toBeUndefined()
})

test('speaks German to a German, calendar and reminder included', async () => {
  const run = await openSalon()
  const user = run.user({ languageCode: 'de' })
  await play(user, ['/book', '[⚪ Haarschnitt]', '[Fertig]'])
  expect(labels(user).slice(1, 5)).toEqual(['Januar 2030', '›', 'Mo', 'Di'])
  expect(labels(user)).not.toContain('12')
  await play(user, ['[10]', '[14:00]'])
  expect(last(user)).toBe(`${WANN} Soll ich das buchen?`)
  await play(user, ['ja'])
  await run.restart({ after: '3d' })
  expect(last(user)).toBe(`Erinnerung: ${WANN}`)
})

test('a language chosen after booking holds for the reminder', async () => {
  const run = await openSalon()
  const user = run.user({ languageCode: 'fr' })
  await play(user, [...BOOK, '/language', '[Deutsch]'])
  await run.clock.advance('3d')
  expect(user.chat.replies.slice(-2)).toEqual(['Ich spreche jetzt Deutsch.', `Erinnerung: ${WANN}`])
})

test('of two who want one time, the second chooses again', async () => {
  const run = await openSalon()
  const [ann, max] = [run.user(), run.user()]
  await play(max, BOOK.slice(0, -1))
  await play(ann, BOOK)
  await play(max, ['[Yes]'])
  expect(max.chat.replies.at(-2)).toBe('Sorry, that time is no longer free. Please choose another.')
  await play(max, DAY.slice(1))
  expect(labels(max)).toEqual(['9:00 AM', '10:00 AM', '11:00 AM', '12:00 PM', '1:00 PM', '3:00 PM', '4:00 PM'])
})

test('/back leads to the step before, and today offers only what is still ahead', async () => {
  const user = (await openSalon()).user()
  await play(user, [...DAY, '/back', '[7]'])
  expect(labels(user)[0]).toBe('11:00 AM')
  await play(user, ['[11:00 AM]', '[No]'])
  expect(last(user)).toBe('Nothing was booked.')
})

test('calling off asks first, frees the time and drops the reminder', async () => {
  const run = await openSalon()
  const user = run.user()
  await play(user, [...BOOK, '/cancel', '[No]', '/book'])
  expect(last(user)).toContain('You have an appointment already')
  await play(user, ['/cancel', '[Yes]'])
  await run.clock.advance('3d')
  expect(last(user)).toBe('Your appointment is called off.')
  await play(user, DAY)
  expect(labels(user)).toContain('2:00 PM')
})

test('a typed answer reaches the second yes-or-no question', async () => {
  const user = (await openSalon()).user()
  await play(user, [...BOOK, '/cancel', 'yes'])
  expect(last(user)).toBe('Your appointment is called off.')
})

test('says so when nothing is free', async () => {
  const user = (await openSalon({ ...createDiary(), openings: async () => ({}) })).user()
  await user.says('/book')
  expect(last(user)).toBe('Sorry, we are booked out for the next four weeks.')
})
