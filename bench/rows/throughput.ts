import { converse, queue, sums } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { atLeast, figure, type Result } from '../harness/report.ts'
import { type Race, race } from './race.ts'

const COLUMNS =
  '"Emulator busy" is its share of one core; near 100%, it would be the limit. Redis commands are for each update, with those inside scripts.'
const QUEUED = `All updates are queued before the clock starts, round-robin over the chats, and it stops at the last reply. ${COLUMNS}`

function queued(row: string, names: string[], chats: number, updates: number, options: Options): Promise<Race> {
  return race(row, options.contenders(...names), options, (stage, name) =>
    stage.measure(name, () => queue(stage, sums(stage, chats, updates))),
  )
}

function capacity(redisCpu: number): string[] {
  if (!(redisCpu > 0)) return []
  const turns = Number((1e6 / redisCpu).toPrecision(2))
  return [
    `An estimate, not a measurement: at ${figure(redisCpu)} µs a turn, one Redis node with a core to itself carries about ${figure(turns)} turns a second, and a Cluster about that for each master (${figure(turns * 4)} on four). Many lightly loaded workers or shards make smaller batches, which cost more for each turn.`,
  ]
}

export async function burst(options: Options): Promise<Result> {
  const chats = options.scaled(2000)
  const names = ['statechat', 'sqlite', 'sessions', 'conversations', 'telegraf']
  const { table, data, of, fastestPeer } = await queued('burst', names, chats, 10, options)
  return {
    ...{ title: `/sum, ${figure(chats)} chats of 10 updates, queued at once`, table, data },
    notes: [QUEUED, ...capacity(of('statechat', 'redisCpu'))],
    targets: [
      ...atLeast('Queued, against grammY’s runner', of('statechat') / of('sessions'), 1.5),
      ...atLeast('Queued, against the fastest peer', of('statechat') / fastestPeer, 1.5),
      ...atLeast('Queued, against the conversations plugin', of('statechat') / of('conversations'), 3),
      ...atLeast('Queued on SQLite, against the fastest peer on Redis', of('sqlite') / fastestPeer, 1),
    ],
  }
}

export async function client(options: Options): Promise<Result> {
  const chats = options.scaled(2000)
  const names = ['statechat', 'sessions+http', 'conversations+http', 'echo', 'echo+http']
  const { table, data } = await queued('client', names, chats, 10, options)
  return {
    ...{ title: `What the HTTP client accounts for: ${figure(chats)} chats of 10 updates`, table, data },
    notes: ['An echo keeps no state, so it is the ceiling of its client.', QUEUED],
    targets: [],
  }
}

export async function long(options: Options): Promise<Result> {
  const chats = options.scaled(100)
  const { table, data, of } = await queued('long', ['statechat', 'sessions', 'conversations'], chats, 100, options)
  return {
    ...{ title: `/sum, ${figure(chats)} chats of 100 updates, queued at once`, table, data },
    notes: [QUEUED],
    targets: atLeast('Long dialogues, against the conversations plugin', of('statechat') / of('conversations'), 10),
  }
}

export async function closedLoop(row: string, latencyMs: number, options: Options): Promise<Result> {
  const chats = options.scaled(2000)
  const contenders = options.contenders('statechat', 'sessions', 'telegraf')
  const { table, data, of, fastestPeer } = await race(row, contenders, options, async (stage, name) => {
    const dialogues = sums(stage, chats, 5)
    const fault = latencyMs > 0 ? stage.emulator.fault({ latency: latencyMs }) : undefined
    let talking: Promise<unknown>
    const begin = (): void => {
      talking = converse(stage, dialogues)
    }
    return stage.measure(name, begin, () => talking).finally(() => fault?.clear())
  })
  const latency = latencyMs > 0 ? `${latencyMs} ms of API latency` : 'no API latency'
  const ceiling = `The latency holds for \`getUpdates\` too. A poll brings at most 100 updates, so no polling bot can pass ${figure(100_000 / latencyMs)} a second.`
  return {
    ...{ title: `${figure(chats)} chats of 5 updates that wait for each reply, ${latency}`, table, data },
    notes: latencyMs > 0 ? [ceiling, COLUMNS] : [COLUMNS],
    targets: atLeast(`Waiting for replies, ${latency}, against the fastest peer`, of('statechat') / fastestPeer, 1),
  }
}
