import { describe, expect, it } from 'vitest'
import { buttons, refusal, start, until } from './setup.ts'

const ids = (updates) => updates.map((update) => update.update_id)
const OTHER_POLLER =
  '409 Conflict: terminated by other getUpdates request; make sure that only one bot instance is running'

async function withUpdates(count: number, options = {}) {
  const setup = await start(options)
  for (let n = 0; n < count; n++) setup.user.says(`m${n}`)
  /** Polls late enough not to be throttled. */
  const poll = async (payload = {}) => {
    setup.clock.advance('3s')
    return ids(await setup.api.getUpdates(payload))
  }
  return { ...setup, poll }
}

describe('offsets', () => {
  it('confirms the ids below the offset, and nothing by reading alone', async () => {
    const { poll } = await withUpdates(3)
    expect(await poll()).toEqual([1000, 1001, 1002])
    expect(await poll({ offset: 0 })).toEqual([1000, 1001, 1002])
    expect(await poll({ offset: 1001 })).toEqual([1001, 1002])
    expect(await poll()).toEqual([1001, 1002])
  })

  it('keeps the newest N for an offset of -N', async () => {
    const { poll } = await withUpdates(5)
    expect(await poll({ offset: -2 })).toEqual([1003, 1004])
    expect(await poll()).toEqual([1003, 1004])
  })

  it('honours an offset up to 10 past the next id, which loses updates', async () => {
    const { poll, user } = await withUpdates(1)
    expect(await poll({ offset: 1011 })).toEqual([])
    for (let n = 0; n < 11; n++) user.says('x')
    expect(await poll({ offset: 1011 })).toEqual([1011])
  })

  it('ignores an offset further ahead', async () => {
    const { poll } = await withUpdates(1)
    expect(await poll({ offset: 1012 })).toEqual([1000])
  })

  it('restarts ids lower on demand, after which the stale offset confirms nothing', async () => {
    const { poll, emulator, user } = await withUpdates(1)
    await poll()
    user.says('unread')
    emulator.updates.restartIds(50)
    user.says('new')
    expect(await poll({ offset: 1001 })).toEqual([50, 51])
    expect(await poll({ offset: 1001 })).toEqual([50, 51])
    expect(await poll({ offset: 52 })).toEqual([])
  })

  it('draws a fresh id after an idle week', async () => {
    const { poll, clock, user } = await withUpdates(1)
    clock.advance('7d')
    user.says('again')
    const [id, ...rest] = await poll()
    expect([id > 2_000_000, id <= 1_000_000_000, rest]).toEqual([true, true, []])
  })
})

describe('limits and timeouts', () => {
  it('clamps the limit', async () => {
    const { poll } = await withUpdates(150)
    const sizes = [await poll(), await poll({ limit: 500 }), await poll({ limit: 0 }), await poll({ limit: 7 })]
    expect(sizes.map((batch) => batch.length)).toEqual([100, 100, 1, 7])
  })

  it('cuts a batch at 4 MiB', async () => {
    const { poll, emulator } = await withUpdates(0)
    for (let n = 0; n < 5; n++) emulator.push({ future_kind: { blob: 'x'.repeat(2 ** 20) } })
    expect(await poll()).toHaveLength(3)
  })

  it('parks for at most 50 s, and returns as soon as updates arrive', async () => {
    const { api, clock, user } = await withUpdates(0)
    const empty = api.getUpdates({ timeout: 600 })
    await until(() => clock.waits.length)
    expect(clock.waits).toEqual([50_000])
    clock.advance('50s')
    expect(await empty).toEqual([])

    const woken = api.getUpdates({ timeout: 30 })
    await until(() => clock.waits.length)
    user.says('a')
    user.says('b')
    expect(ids(await woken)).toEqual([1000, 1001])
    expect(clock.waits).toEqual([])
  })

  it('throttles a repeated offset', async () => {
    const { api, clock } = await withUpdates(3)
    expect(await api.getUpdates()).toHaveLength(3)
    clock.advance(499)
    expect(await api.getUpdates()).toHaveLength(1)
    clock.advance(500)
    expect(await api.getUpdates()).toHaveLength(3)

    expect(await api.getUpdates({ offset: 1003 })).toEqual([])
    const slowed = api.getUpdates({ offset: 1003, timeout: 0 })
    await until(() => clock.waits.length)
    expect(clock.waits).toEqual([3000])
    clock.advance('3s')
    expect(await slowed).toEqual([])
  })

  it('forgets a parked poll whose client has gone', async () => {
    const { api, clock, emulator } = await withUpdates(0)
    const controller = new AbortController()
    const poll = api.getUpdates({ timeout: 30 }, controller.signal).catch(() => 'aborted')
    await until(() => clock.waits.length)
    controller.abort()
    expect(await poll).toBe('aborted')
    await until(() => emulator.calls[0].outcome === 'dropped')
    expect(clock.waits).toEqual([])
  })
})

describe('allowed_updates', () => {
  it('is sticky, and applies when an update is queued', async () => {
    const { poll, user, api, raw } = await withUpdates(1)
    await api.sendMessage(user.id, 'Pick', buttons('A'))
    expect(await poll({ allowed_updates: ['callback_query'] })).toEqual([1000])
    await raw('getUpdates', { allowed_updates: 'not json' })
    user.says('filtered')
    user.presses('A')
    expect(await poll()).toEqual([1000, 1001])
    expect((await api.getWebhookInfo()).allowed_updates).toEqual(['callback_query'])
  })

  it.each([[[]], [['no_such_kind']]])('takes %j for the default set, which has no reactions', async (names) => {
    const { poll, user } = await withUpdates(1)
    await poll({ allowed_updates: ['message_reaction'] })
    user.reacts('👍')
    expect(await poll({ allowed_updates: names })).toEqual([1000, 1001])
    user.reacts('👎')
    user.says('seen')
    expect(await poll({ offset: 1002 })).toEqual([1002])
  })
})

describe('conflicts', () => {
  it('ends the older parked poll, and holds back a second 409 within 3 s', async () => {
    const { api, clock, emulator, user } = await withUpdates(0)
    const park = async () => {
      const count = emulator.calls.length
      const call = api.getUpdates({ timeout: 30 })
      const outcome = refusal(call).catch(() => call)
      await until(() => emulator.calls.length > count)
      return { outcome }
    }
    const [first, second] = [await park(), await park()]
    expect(await first.outcome).toBe(OTHER_POLLER)
    const third = await park()
    expect([emulator.calls[1].outcome, clock.waits]).toEqual(['pending', [3000, 30_000]])
    clock.advance('3s')
    expect(await second.outcome).toBe(OTHER_POLLER)
    user.says('hi')
    expect(ids(await third.outcome)).toEqual([1000])
  })

  it('is no lock while updates are pending', async () => {
    const { api } = await withUpdates(1)
    const both = await Promise.all([api.getUpdates({ timeout: 30 }), api.getUpdates({ timeout: 30 })])
    expect(both.map(ids)).toEqual([[1000], [1000]])
  })
})

describe('retention', () => {
  it('expires queries early and messages after 24 h, leaving gaps', async () => {
    const { poll, clock, user, api } = await withUpdates(1)
    await api.sendMessage(user.id, 'Pick', buttons('A'))
    user.presses('A')
    user.asksInline('q')
    user.says('last')
    expect(await poll()).toEqual([1000, 1001, 1002, 1003])
    clock.advance('30s')
    expect(await poll()).toEqual([1000, 1001, 1003])
    clock.advance('120s')
    expect(await poll()).toEqual([1000, 1003])
    clock.advance('24h')
    expect(await poll()).toEqual([])
  })

  it('drops new updates at 100,000 pending', async () => {
    const { emulator, poll } = await withUpdates(100_000, { history: false })
    expect(emulator.push({ future_kind: {} })).toBeUndefined()
    await poll({ offset: 1001 })
    expect(emulator.push({ future_kind: {} })?.update_id).toBe(101_000)
  })
})

describe('repeats', () => {
  it('delivers a confirmed update again, whatever the offset', async () => {
    const { poll, emulator } = await withUpdates(2)
    expect(await poll({ offset: 1002 })).toEqual([])
    emulator.updates.redeliver()
    expect([await poll({ offset: 1002 }), await poll({ offset: 1002 })]).toEqual([[1001], []])
  })

  it('delivers each update exactly twice to a poller that takes its offset from the latest batch', async () => {
    const { poll, emulator, user } = await withUpdates(0)
    emulator.updates.twice = true
    for (let n = 0; n < 5; n++) user.says('x')
    const seen: number[] = []
    for (
      let batch = await poll({ limit: 2 });
      batch.length > 0;
      batch = await poll({ limit: 2, offset: batch.at(-1) + 1 })
    ) {
      seen.push(...batch)
    }
    expect(seen.sort()).toEqual([1000, 1000, 1001, 1001, 1002, 1002, 1003, 1003, 1004, 1004])
  })

  it('hands updates over with no polling', async () => {
    const { emulator, user } = await withUpdates(1)
    emulator.updates.redeliver()
    user.says('x')
    expect(ids(emulator.updates.pending)).toEqual([1000, 1001])
    expect(ids(emulator.updates.take())).toEqual([1000, 1000, 1001])
    expect([emulator.updates.take(), emulator.calls]).toEqual([[], []])
  })
})
