import { widget } from 'statechat/machines'
import { describe, expect, test, vi } from 'vitest'
import { runFlow, runWidget } from './running.ts'

describe('list', () => {
  const teasOf = (count) => Array.from({ length: count }, (_, index) => ({ id: index + 1 }))
  const make = (load, options = {}) =>
    widget.list('teas', { text: 'Teas', load, label: ({ id }) => `Tea ${id}`, pageSize: 2, columns: 2, ...options })
  const from =
    (teas) =>
    async ({ offset, limit }) => ({ items: teas.slice(offset, offset + limit), total: teas.length })

  test('loads one page at a time, with the input and the services', async () => {
    const db = vi.fn((_kind, page) => from(teasOf(5))(page))
    const teas = make(({ services, input, offset, limit }) => services.db(input.kind, { offset, limit }), {
      line: ({ id }, { kind }) => `${kind} ${id}`,
    })
    const { user, press, rows, outputs } = await runWidget(teas, {
      input: { kind: 'green' },
      bot: { services: { db } },
    })
    expect(user.chat.replies).toEqual(['Teas\ngreen 1\ngreen 2\nPage 1 of 3'])
    expect(rows()).toEqual(['Tea 1|Tea 2', '›'])
    await press('›', '›')
    expect(rows()).toEqual(['Tea 5', '‹'])
    await press('‹')
    expect(rows()).toEqual(['Tea 3|Tea 4', '‹|›'])
    await press('Tea 4')
    expect(outputs).toEqual([{ id: 4 }])
    expect(db.mock.calls).toEqual([0, 2, 4, 2].map((offset) => ['green', { offset, limit: 2 }]))
  })

  test('pages with no total', async () => {
    const { user, press, rows } = await runWidget(make(({ offset }) => ({ items: [{ id: offset }], more: offset < 2 })))
    await press('›')
    expect(user.chat.replies).toEqual(['Teas\nPage 2'])
    expect(rows()).toEqual(['Tea 2', '‹'])
  })

  test('shows the last page when the list has shrunk, and can be refreshed when it is empty', async () => {
    const teas = teasOf(6)
    const { user, press, rows } = await runWidget(make(from(teas), { empty: 'Sold out.' }))
    await press('›')
    teas.length = 3
    await press('›')
    expect(user.chat.replies).toEqual(['Teas\nPage 2 of 2'])
    teas.length = 0
    await press('‹')
    expect(user.chat.replies).toEqual(['Teas\nSold out.'])
    teas.push({ id: 9 })
    await press('Refresh')
    expect(user.chat.replies).toEqual(['Teas'])
    expect(rows()).toEqual(['Tea 9'])
  })

  test('offers to load a failed page again', async () => {
    const load = vi.fn(from(teasOf(5)))
    const { user, press, rows } = await runWidget(make(load))
    load.mockRejectedValueOnce(new Error('Down')).mockResolvedValueOnce(teasOf(2))
    await press('›', 'Try again')
    expect(user.chat.replies).toEqual(['Teas\nThe list could not be loaded.'])
    await press('Try again')
    expect(rows()).toEqual(['Tea 3|Tea 4', '‹|›'])
  })

  test('finishes a load that a crash interrupted', async () => {
    const slow = async (args) => args.wait('5s').then(() => from(teasOf(1))(args))
    const { test, rows } = await runWidget(make(slow))
    await test.restart()
    await test.clock.advance('5s')
    expect(rows()).toEqual(['Tea 1'])
  })

  test('has a task that a test can replace', async () => {
    const { rows } = await runWidget(make(from([])), { tasks: { 'teas.load': () => ({ items: teasOf(2), total: 9 }) } })
    expect(rows()).toEqual(['Tea 1|Tea 2', '›'])
  })
})

describe('progress', () => {
  const counting = async ({ progress, wait }) => {
    for (let done = 1; done <= 200; done++) {
      await wait('100ms')
      progress({ done, total: 200 })
    }
    return 'all'
  }
  const editTimes = (test) =>
    test.emulator.calls.filter(({ method }) => method === 'editMessageText').map(({ at }) => Number(at))
  const gapsOf = (times) => times.slice(1).map((time, index) => time - times[index])

  test('shows each kind of report, and ends with the result', async () => {
    const reports = [0.299, { done: 3, total: 4, note: 'Packing' }, { done: 1200 }, { note: 'Nearly' }, 7]
    const run = async ({ progress, wait, input }) => {
      for (const report of reports) await wait('2s').then(() => progress(report))
      return wait('2s').then(() => input.name)
    }
    const { test, user, outputs } = await runWidget(widget.progress('job', { text: 'Job', run }), {
      input: { name: 'Ann' },
    })
    const seen = [...user.chat.replies]
    for (let step = 0; step < 6; step++) await test.clock.advance('2s').then(() => seen.push(...user.chat.replies))
    expect(seen).toEqual([
      'Job',
      'Job\n▰▰▱▱▱▱▱▱▱▱ 29%',
      'Job\n▰▰▰▰▰▰▰▱▱▱ 75% (3/4)\nPacking',
      'Job\n1,200',
      'Job\nNearly',
      'Job\n▰▰▰▰▰▰▰▰▰▰ 100%',
      'Job\nFinished.',
    ])
    expect(outputs).toEqual([{ status: 'done', value: 'Ann' }])
  })

  test.each([
    ['a private chat', {}, 1000, (_, user) => user],
    ['a group', {}, 3000, (test, user) => test.group().member(user)],
    ['a private chat, with every', { every: '5s' }, 5000, (_, user) => user],
  ])('spaces its edits in %s', async (_, options, gap, senderOf) => {
    const { test, user } = await runFlow(widget.progress('job', { text: 'Job', run: counting, ...options }))
    await senderOf(test, user).says('/go')
    await test.clock.advance('19s')
    expect(new Set(gapsOf(editTimes(test)))).toEqual(new Set([gap]))
  })

  test('shows a report that came too soon a little later, and does not repeat one', async () => {
    const run = async ({ progress, wait }) => {
      progress(0.5)
      await wait('1m')
      progress(0.501)
      await wait('1m')
    }
    const { test, user } = await runWidget(widget.progress('job', { text: 'Job', run, every: '5s' }))
    expect(user.chat.replies).toEqual(['Job'])
    await test.clock.advance('90s')
    expect(user.chat.replies).toEqual(['Job\n▰▰▰▰▰▱▱▱▱▱ 50%'])
    expect(editTimes(test)).toHaveLength(1)
  })

  test('is stopped by a press on any version of its message, which aborts the task', async () => {
    const run = vi.fn(counting)
    const { test, user, outputs } = await runWidget(widget.progress('job', { text: 'Job', run, stoppable: true }))
    const message = user.chat.lastMessage
    await test.clock.advance('3s')
    await user.presses('Stop', { message })
    expect(run.mock.calls[0][0].signal.aborted).toBe(true)
    await test.clock.advance('30s')
    expect(outputs).toEqual([{ status: 'stopped' }])
    expect(user.chat.replies).toEqual(['Job\nStopped.'])
  })

  test('goes on in the same message after a crash', async () => {
    const { test, user, outputs } = await runWidget(widget.progress('job', { text: 'Job', run: counting }))
    await test.clock.advance('3s')
    await test.restart()
    await test.clock.advance('21s')
    expect(outputs).toEqual([{ status: 'done', value: 'all' }])
    expect(user.chat.replies).toEqual(['Job\nFinished.'])
  })

  test.each([
    [() => Promise.reject(new Error('Disk full')), 'Disk full'],
    [({ progress }) => progress('half'), 'cannot show that progress'],
    [({ wait }) => wait('1h'), 'took more than 2000 ms'],
  ])('tells its parent why it failed, and the user only that it did (%#)', async (run, error) => {
    const { test, user, outputs } = await runWidget(
      widget.progress('job', { text: 'Job', run, task: { timeout: '2s' } }),
    )
    await test.clock.advance('2s')
    expect(outputs).toEqual([{ status: 'failed', error: expect.stringContaining(error) }])
    expect(user.chat.replies).toEqual(['Job\nThat did not work.'])
  })
})
