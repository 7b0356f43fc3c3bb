import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import { task } from 'statechat'
import { metrics } from 'statechat/metrics'
import { redisStore } from 'statechat/redis'
import { tracing } from 'statechat/tracing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { freePort } from '../support/free-port.ts'
import { startRedis } from '../support/redis.ts'
import { counter, overHttp } from './support.ts'

const eventually = (check) => vi.waitFor(check, { timeout: 30_000 })

async function monitored(define, options) {
  const port = await freePort()
  const made = await overHttp(define, { plugins: [metrics({ port, host: '127.0.0.1' })], ...options })
  return { ...made, get: (path) => fetch(`http://127.0.0.1:${port}${path}`) }
}

test('metrics count turns, states, errors, 429s and timers, and name no chat', async () => {
  class StockError extends Error {}
  const { bot, user, emulator, get } = await monitored((bot) => {
    bot
      .command('count', counter('count', { after: { 10: 'over' } }))
      .command('boom', () => Promise.reject(new StockError('None')))
  })
  emulator.fault({ method: 'sendMessage', retryAfter: 1, times: 1 })
  await bot.start()
  user.says('/boom')
  user.says('/count')
  await user.chat.waitFor('Over.')
  await eventually(async () => {
    const text = await (await get('/metrics')).text()
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'statechat_updates_total 2',
        'statechat_turns_total{cause="update",outcome="failed"} 1',
        'statechat_turn_duration_seconds_count 3',
        'statechat_update_wait_seconds_count 2',
        'statechat_timer_lag_seconds_count 1',
        'statechat_state_entries_total{flow="count",state="counting"} 1',
        'statechat_conversations_total{flow="count",event="done"} 1',
        'statechat_errors_total{kind="turn",class="StockError"} 1',
        'statechat_rate_limited_total 1',
        'statechat_outbox_age_seconds_count 4',
        'statechat_backlog{state="waiting"} 0',
        'statechat_timers 0',
      ]),
    )
    expect(text).not.toContain(String(user.id))
  })
  expect(await (await get('/info')).json()).toMatchObject({
    username: emulator.botInfo.username,
    state: 'running',
    flows: ['count'],
  })
})

test('while the store is away, the process is healthy and not ready', async () => {
  const redis = await startRedis()
  onTestFinished(() => redis.stop())
  const { bot, get } = await monitored(() => {}, { store: redisStore(redis.url) })
  const statuses = () => Promise.all(['/healthz', '/readyz', '/metrics'].map(async (path) => (await get(path)).status))
  await redis.kill()
  const starting = bot.start()
  await eventually(async () => expect(await statuses()).toEqual([200, 503, 200]))
  await redis.restart()
  await starting
  expect(await statuses()).toEqual([200, 200, 200])
  await redis.kill()
  expect(await statuses()).toEqual([200, 503, 200])
  await redis.restart()
  await eventually(async () => expect(await statuses()).toEqual([200, 200, 200]))
})

test('one trace leads from intake through the turn and its task to each call', async () => {
  const exporter = new InMemorySpanExporter()
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  const working = counter('work', { invoke: { src: task(() => 1), onDone: 'over' } })
  const { bot, user } = await overHttp((bot) => bot.command('work', working), { plugins: [tracing({ provider })] })
  await bot.start()
  user.says('/work secret')
  await eventually(() => expect(exporter.getFinishedSpans()).toHaveLength(6))
  const spans = exporter.getFinishedSpans()
  const pathOf = (span) => {
    const parent = spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId)
    return `${parent ? `${pathOf(parent)} > ` : ''}${span.name.replace('statechat.', '')}`
  }
  expect(spans.map(pathOf).sort()).toEqual([
    'receive',
    'receive > turn',
    'receive > turn > call',
    'receive > turn > task',
    'receive > turn > turn',
    'receive > turn > turn > call',
  ])
  expect(spans.find((span) => pathOf(span) === 'receive > turn').attributes).toMatchObject({
    'statechat.flow': 'work',
    'statechat.state': 'counting',
  })
  expect(JSON.stringify(spans.map(({ attributes }) => attributes))).not.toContain('secret')
})
