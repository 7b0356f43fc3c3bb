import { widget } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { runWidget } from './running.ts'

// The test bot's clock starts on Monday, 7 January 2030, at 09:00 UTC.

describe('calendar', () => {
  const run = (options, more = {}) => runWidget(widget.calendar('day', { text: 'Day?', ...options }), more)

  test("lays a month out in the user's language, from its first day of the week", async () => {
    const available = (day) => day !== '2030-01-16'
    const { user, press, rows, toasts } = await run(
      { min: 1, max: '2030-01-30', available },
      { user: { languageCode: 'de' } },
    )
    expect(rows()).toEqual([
      ' |Januar 2030| ',
      'Mo|Di|Mi|Do|Fr|Sa|So',
      ' |·|·|·|·|·|·',
      '·|8|9|10|11|12|13',
      '14|15|·|17|18|19|20',
      '21|22|23|24|25|26|27',
      '28|29|30|·| | | ',
    ])
    await press('·', 'Mo', '8')
    expect(toasts()).toEqual(['That is not available.', 'That is not available.'])
    expect(user.chat.replies).toEqual(['Day?\nDienstag, 8. Januar 2030'])
  })

  test.each([
    ['en', {}, 'January 2030', 'Sun', ' | |1|2|3|4|5'],
    ['en', { weekStart: 1 }, 'January 2030', 'Mon', ' |1|2|3|4|5|6'],
    ['en', { locale: 'fr' }, 'janvier 2030', 'lun.', ' |1|2|3|4|5|6'],
    ['fa', {}, '۲۰۳۰', 'شنبه', ' | | |1|2|3|4'],
    ['no such tag', {}, 'January 2030', 'Sun', ' | |1|2|3|4|5'],
  ])('for %s with %j', async (languageCode, options, title, weekday, firstWeek) => {
    const { rows } = await run(options, { user: { languageCode } })
    expect(rows()[0]).toContain(title)
    expect(rows()[1].split('|')[0]).toBe(weekday)
    expect(rows()[2]).toBe(firstWeek)
  })

  test('turns a page for each quick press, as far as its limits', async () => {
    const { test, user, rows, toasts } = await run({ min: '2029-11-30', max: '2030-02-01' })
    const hasty = test.emulator.user({ id: user.id })
    for (let presses = 0; presses < 3; presses++) hasty.presses('‹')
    await test.settle()
    expect(rows()[0]).toBe(' |November 2029|›')
    expect(toasts()).toEqual(['There are no earlier dates.'])
  })

  test.each([
    ['Pacific/Honolulu', '6'],
    ['UTC', '7'],
  ])('reckons today in %s', async (timeZone, today) => {
    const { rows } = await run({ min: 0, max: 0, timeZone })
    expect(rows().slice(2).join().match(/\d+/g)).toEqual([today])
  })

  test.each([
    [{ min: 'today', max: 'tomorrow' }, ['7', '8']],
    [{ min: 'yesterday', max: 0, initial: 'today' }, ['6', '7']],
  ])('takes days by name: %j', async (options, days) => {
    const { rows } = await run(options)
    expect(rows().slice(2).join().match(/\d+/g)).toEqual(days)
  })

  test('refuses a day that has passed since it was drawn, and draws itself anew', async () => {
    const { test, press, rows, outputs, toasts } = await run({ min: 0 })
    await test.clock.advance('30d')
    await press('9')
    expect(toasts()).toEqual(['That is not available.'])
    expect(rows()[0]).toBe(' |February 2030|›')
    await press('9')
    expect(outputs).toEqual(['2030-02-09'])
  })

  test('zooms out to months and years, and /back zooms in', async () => {
    const { user, press, rows, outputs } = await run({ min: '1983-11-05', max: 0, zoom: true })
    await press('January 2030', '2030')
    expect(rows()).toEqual(['‹|2020–2030| ', '2020|2021|2022|2023', '2024|2025|2026|2027', '2028|2029|2030'])
    await press('‹', '‹', '1983')
    expect(rows()).toEqual([' |1983|›', 'Nov|Dec'])
    await user.says('/back')
    expect(rows()[0]).toBe(' |November 1983|›')
    await press('November 1983', '›', 'Feb', '29')
    expect(outputs).toEqual(['1984-02-29'])
  })

  test('opens at the initial day, with limits from the input', async () => {
    const { rows } = await run({ initial: '2031-05-01', max: ({ until }) => until }, { input: { until: '2030-06-01' } })
    expect(rows()[0]).toBe('‹|June 2030| ')
  })

  test.each([
    [{ min: '2030-02-30' }, 'The option "min"'],
    [{ max: new Date() }, "Give a date such as '2030-12-31'"],
    [{ timeZone: 'Mars/Olympus' }, 'Give a time zone'],
    [{ locale: 'en_US' }, 'Give a language tag'],
    [{ min: 5, max: 1 }, 'Give an earlier "min"'],
  ])('refuses %j', (options, message) => {
    expect(() => widget.calendar('day', { text: '?', ...options })).toThrow(message)
  })
})

describe('time picker', () => {
  const run = (options, more = {}) => runWidget(widget.timePicker('time', { text: 'Time?', ...options }), more)
  const german = { user: { languageCode: 'de' } }

  test('shows the available times at once, and takes a typed one', async () => {
    const options = { min: '09:00', max: '11:45', available: (time, { taken }) => time !== taken }
    const { user, rows, outputs } = await run(options, { ...german, input: { taken: '10:00' } })
    expect(rows()).toEqual(['09:00|09:30|10:30|11:00', '11:30'])
    await user.says('10:30')
    expect(outputs).toEqual(['10:30'])
  })

  test('with a fine step, asks for the hour first and can go back to it', async () => {
    const { user, press, rows, outputs } = await run({ min: '11:40', max: '13:00', step: '20m' })
    expect(rows()).toEqual(['11 AM|12 PM|1 PM'])
    await press('12 PM')
    expect(rows()).toEqual(['12:00 PM|12:20 PM|12:40 PM', '‹ Back'])
    await user.says('/back')
    await press('11 AM', '‹ Back', '1 PM', '1:00 PM')
    expect(outputs).toEqual(['13:00'])
  })

  test('fits every minute of the day', async () => {
    const { press, outputs } = await run({ step: '1m' }, german)
    await press('23 Uhr', '23:59')
    expect(outputs).toEqual(['23:59'])
  })

  test('does not end with a time that has lapsed', async () => {
    let open = true
    const { user, press, outputs } = await run({ available: () => open }, german)
    open = false
    await press('09:00')
    expect(outputs).toEqual([])
    expect(user.chat.toasts).toHaveLength(1)
  })

  test('says when no time is available', async () => {
    const { user } = await run({ available: () => false })
    expect(user.chat.replies).toEqual(['Time?\nNo time is available.'])
  })

  test.each([
    [{ min: '24:00' }, "Give a time from '00:00' to '23:59'"],
    [{ min: '10:00', max: '09:00' }, 'Give an earlier "min"'],
    [{ step: 15 }, 'Give whole minutes'],
    [{ step: 0 }, 'Give whole minutes'],
  ])('refuses %j', (options, message) => {
    expect(() => widget.timePicker('time', { text: '?', ...options })).toThrow(message)
  })
})
