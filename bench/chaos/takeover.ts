import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { createEmulator } from 'statechat/testing'
import { BotProcess } from '../../test/support/process.ts'
import { startRedis } from '../../test/support/redis.ts'

const PROMISED_MS = 10_000
const PROMISED_AFTER_KILL_MS = 3000
const ROUNDS = 3
const TASK_MS = 1000

const BLOWS = {
  'kill -9, Redis, a standby': (worker: BotProcess) => void worker.kill(),
  'SIGSTOP, Redis, a standby': (worker: BotProcess) => worker.freeze(),
  'SIGTERM, Redis, a standby': (worker: BotProcess) => void worker.terminate(),
  'kill -9, SQLite, a restart': (worker: BotProcess) => void worker.kill(),
}

type Times = Record<'polling' | 'chat' | 'timer' | 'task', number>

/** Prints how long the reference bot's work takes to go on after its worker is struck. False past the promised time. */
export async function takeover(folder: string): Promise<boolean> {
  const worst: Record<string, Record<string, number>> = {}
  for (const name of Object.keys(BLOWS) as (keyof typeof BLOWS)[]) {
    const rounds: Times[] = []
    for (let round = 0; round < ROUNDS; round++) rounds.push(await measure(name, round, folder))
    const parts = Object.keys(rounds[0] ?? {}) as (keyof Times)[]
    worst[name] = Object.fromEntries(parts.map((part) => [part, Math.max(...rounds.map((times) => times[part]))]))
  }
  console.log(
    `Milliseconds from the blow to the reply, the worst of ${ROUNDS}. The task's own ${TASK_MS} are included.`,
  )
  console.table(worst)
  return Object.entries(worst).every(([name, { task = 0, ...others }]) => {
    const promised = name === 'kill -9, Redis, a standby' ? PROMISED_AFTER_KILL_MS : PROMISED_MS
    return Math.max(task - TASK_MS, ...Object.values(others)) <= promised
  })
}

async function measure(name: keyof typeof BLOWS, round: number, folder: string): Promise<Times> {
  const emulator = createEmulator()
  const redis = name.includes('Redis') ? await startRedis({ aof: true }) : undefined
  const settings = {
    ...{ BOT_TOKEN: emulator.token, TELEGRAM_API_ROOT: await emulator.listen() },
    ...{ REDIS_URL: redis?.url, DATA_FILE: join(folder, `${round}.sqlite`) },
  }
  const start = (): BotProcess => new BotProcess('examples/reference.ts', settings)
  const victim = await start().running()
  let heir = redis && (await start().running())
  try {
    // The standby sleeps while the work is handed out, so that the victim gets all of it.
    await pause(round * 330)
    heir?.freeze()
    await pause(50)
    const [polling, chat, timer, task] = [emulator.user(), emulator.user(), emulator.user(), emulator.user()]
    const held = [chat, timer].map(({ id }) => emulator.fault({ chatId: id, hold: 'before', times: 1 }))
    chat.says('/sum')
    timer.says('/remind 0.2')
    task.says(`/work ${TASK_MS}`)
    await Promise.all([task.chat.waitFor('Working.'), ...held.map((fault) => fault.reached())])
    await pause(100)
    const struckAt = Date.now()
    BLOWS[name](victim)
    // A worker that stops finishes the calls that it has begun.
    if (name.includes('SIGTERM')) for (const fault of held) fault.clear()
    heir?.thaw()
    heir ??= start()
    await pause(50)
    polling.says('hello')
    const timeOf = (user: typeof chat, text: string): Promise<number> =>
      user.chat.waitFor(text).then(() => Date.now() - struckAt)
    const times = await Promise.all([
      timeOf(polling, 'Unknown input.'),
      timeOf(chat, 'Send numbers.'),
      timeOf(timer, 'Reminder.'),
      timeOf(task, 'Done.'),
    ])
    return { polling: times[0], chat: times[1], timer: times[2], task: times[3] }
  } finally {
    await Promise.all([victim.kill(), heir?.kill()])
    await Promise.all([redis?.stop(), emulator.close()])
  }
}
