import { hash } from 'node:crypto'
import { type Bot, createBot } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createEmulator } from 'statechat/testing'
import { BotProcess } from '../../test/support/process.ts'
import { startRedis } from '../../test/support/redis.ts'
import { audit, type Dialogue, entriesOf } from './audit.ts'
import { type Blows, Havoc } from './havoc.ts'
import { Traffic } from './traffic.ts'
import { Visitors } from './visitors.ts'

/** The share of messages that get a 429, and the same again a 5xx. */
const REFUSED = 0.01
const DRAIN_MS = 600_000
const AUDIT_MS = 180_000

export type ChaosOptions = Blows & Record<'workers' | 'chats' | 'gap' | 'rate' | 'minutes' | 'seed', number>

function seeded(seed: string): () => number {
  let draws = 0
  return () => hash('sha1', `${seed} ${draws++}`, 'buffer').readUInt32BE() / 2 ** 32
}

/** Runs the workers from `file`, prints the findings, and tells whether all was well. */
export async function chaos(options: ChaosOptions, file: string): Promise<boolean> {
  const startedAt = Date.now()
  const random = (purpose: string): (() => number) => seeded(`${options.seed} ${purpose}`)
  const emulator = createEmulator({ history: false })
  const redis = await startRedis({ aof: true })
  const settings = { BOT_TOKEN: emulator.token, TELEGRAM_API_ROOT: await emulator.listen(), REDIS_URL: redis.url }
  const havoc = new Havoc(() => new BotProcess(file, settings))
  const operator = createBot({
    token: emulator.token,
    apiRoot: settings.TELEGRAM_API_ROOT,
    store: redisStore(redis.url),
    log: 'silent',
  })
  const visitors = new Visitors(emulator)
  const progress = setInterval(() => console.error(JSON.stringify(havoc.dealt)), 30_000)
  try {
    await Promise.all(Array.from({ length: options.workers }, () => havoc.addWorker()))
    const dice = random('telegram')
    const sometimes = { method: 'sendMessage', when: () => dice() < REFUSED }
    emulator.fault({ method: 'sendMessage', latency: 40 })
    const floods = emulator.fault({ ...sometimes, retryAfter: 1 })
    const errors = [
      emulator.fault({ ...sometimes, status: 502, html: true }),
      emulator.fault({ ...sometimes, method: 'getUpdates', status: 500 }),
    ]

    const traffic = new Traffic(emulator, options.chats)
    const over = new AbortController()
    const sending = traffic.run(options.rate, random('traffic'), over.signal)
    const visiting = visitors.run(operator, random('visitors'), over.signal)
    await havoc.wreak(options, redis, random('havoc'), AbortSignal.timeout(options.minutes * 60_000))
    over.abort()
    await Promise.all([sending, visiting])
    await traffic.finish(AbortSignal.timeout(DRAIN_MS))

    const { dialogues } = traffic
    const { lost, twice, outOfOrder, repeated, repeatedLate } = audit(dialogues)
    const { kills, freezes, restarts } = havoc.dealt
    const updates = dialogues.reduce((sum, { sent }) => sum + sent, 0)
    const timers = dialogues.flatMap(entriesOf).length - updates
    const seconds = Math.round((Date.now() - startedAt) / 1000)
    const others = await visitors.audit(dialogues, AbortSignal.timeout(AUDIT_MS))
    const letters = await countDeadLetters(operator)
    const faults = {
      'updates lost': lost,
      'updates applied twice': twice,
      'updates out of order': outOfOrder,
      ...others,
      'dead letters': [...letters.values()].reduce((sum, count) => sum + count, 0),
    }
    console.log(`${options.workers} workers, ${options.chats} chats, ${updates} updates, ${timers} timers, ${seconds} s
${visitors.payments} payments, ${Math.max(0, ...visitors.ticks)} job runs, ${visitors.forwards} forwards, ${visitors.erasures} erasures, ${visitors.blocks} blocking turns
${kills} kills, ${freezes} freezes, ${restarts} Redis restarts, ${floods.hits} 429s, ${errors.reduce((sum, { hits }) => sum + hits, 0)} 5xx
`)
    for (const [name, count] of Object.entries(faults)) console.log(`${name.padEnd(23)}${count}`)
    console.log(`replies repeated       ${repeated} (${repeatedLate} of them after a later reply)`)
    printWrongChats(dialogues)
    if (letters.size > 0) console.log('\nDead letters:', Object.fromEntries(letters))
    for (const output of havoc.deaths) console.log(`\nA worker died by itself:\n${output}`)
    const complete = kills === options.kills && freezes === options.freezes && restarts === options.restarts
    if (!complete) console.log('\nThe run ended before all the faults were dealt. Raise --minutes.')
    return complete && updates > 0 && havoc.deaths.length === 0 && Object.values(faults).every((count) => count === 0)
  } finally {
    clearInterval(progress)
    await havoc.stop()
    await operator.stop()
    await Promise.all([redis.stop(), emulator.close()])
  }
}

function printWrongChats(dialogues: readonly Dialogue[]): void {
  const wrong = dialogues.filter((dialogue) => {
    const { lost, twice, outOfOrder } = audit([dialogue])
    return lost + twice + outOfOrder > 0
  })
  for (const { sent, replies, ledger } of wrong.slice(0, 5))
    console.log(`\nSent 1 to ${sent}.\nReplies: ${replies.join(', ')}\nLedger: ${ledger?.join(' ')}`)
}

async function countDeadLetters(bot: Bot): Promise<Map<string, number>> {
  const reasons = new Map<string, number>()
  for await (const { kind, error } of bot.deadLetters.list())
    reasons.set(`${kind}: ${error.message}`, (reasons.get(`${kind}: ${error.message}`) ?? 0) + 1)
  return reasons
}
