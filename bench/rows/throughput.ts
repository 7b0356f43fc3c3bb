import { byWebhook, type Contender } from '../harness/contenders.ts'
import { converse, type Dialogue, queue, registrations, sums, warmUpChats } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { figure, medianOf, type Result } from '../harness/report.ts'
import type { Sample, Stage } from '../harness/stage.ts'
import { type Race, race } from './race.ts'

function queued(row: string, bots: Contender[], chats: number, updates: number, options: Options): Promise<Race> {
  return race(row, bots, options, (stage, name) => stage.measure(name, () => queue(stage, sums(stage, chats, updates))))
}

/** Times dialogues in which each person waits for the reply before the next line. */
function conversed(stage: Stage, name: string, dialogues: readonly Dialogue[]): Promise<Sample> {
  let talking: Promise<unknown>
  const begin = (): void => {
    talking = converse(stage, dialogues)
  }
  return stage.measure(name, begin, () => talking)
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
  const bots = options.contenders('statechat', 'sqlite', 'sessions', 'conversations', 'telegraf')
  const { table, data } = await queued('burst', bots, chats, 10, options)
  const notes = capacity(medianOf(data.statechat ?? [], 'redisCpu'))
  return { title: `/sum, ${figure(chats)} chats of 10 updates, queued at once`, table, notes, data }
}

export async function client(options: Options): Promise<Result> {
  const chats = options.scaled(2000)
  return {
    title: `What the HTTP client accounts for: ${figure(chats)} chats of 10 updates`,
    ...(await queued('client', options.contenders('statechat', 'sessions+http', 'echo+http'), chats, 10, options)),
    notes: [
      'The work is that of the first table. An echo keeps no state, so it shows the most that its client allows.',
    ],
  }
}

export async function long(options: Options): Promise<Result> {
  const chats = options.scaled(100)
  return {
    title: `/sum, ${figure(chats)} chats of 100 updates, queued at once`,
    ...(await queued('long', options.contenders('statechat', 'conversations'), chats, 100, options)),
    notes: ['The conversations plugin replays a dialogue from its start at each update, so later steps cost it more.'],
  }
}

export async function webhook(options: Options): Promise<Result> {
  const chats = options.scaled(1000)
  const bots = options.contenders('statechat', 'sessions', 'telegraf').map(byWebhook)
  return {
    title: `/sum by webhook, ${figure(chats)} chats of 10 updates, queued at once`,
    ...(await queued('webhook', bots, chats, 10, options)),
    notes: [
      'Each bot serves its webhook with `node:http` and checks the secret. The emulator posts over 100 connections, one update of a chat at a time. statechat answers a post once the update is stored, and the peers once it is handled. Every reply is a call of its own.',
    ],
  }
}

export async function flow(options: Options): Promise<Result> {
  const chats = options.scaled(1000)
  const bots = options
    .contenders('statechat', 'sessions', 'conversations', 'telegraf')
    .filter(({ kind }) => kind !== 'echo')
  const run = (stage: Stage, name: string): Promise<Sample> => conversed(stage, name, registrations(stage, chats))
  const warm = (stage: Stage): Promise<unknown> => converse(stage, registrations(stage, warmUpChats(options)))
  return {
    title: `/register, a flow with buttons, in ${figure(chats)} chats that wait for each reply`,
    ...(await race('flow', bots, options, run, warm)),
    notes: [
      'Four updates a chat: the command, a name, an age that is checked, and a press on one of two buttons. Every bot also answers the press, which is a second call. statechat runs an `enumFlow`, and the peers have the same dialogue written by hand.',
    ],
  }
}

export async function closedLoop(row: string, size: number, latencyMs: number, options: Options): Promise<Result> {
  const chats = options.scaled(size)
  const bots = options.contenders('statechat', 'sessions', 'telegraf')
  const { table, data } = await race(row, bots, options, (stage, name) => {
    const fault = latencyMs > 0 ? stage.emulator.fault({ latency: latencyMs }) : undefined
    return conversed(stage, name, sums(stage, chats, 5)).finally(() => fault?.clear())
  })
  const latency = latencyMs > 0 ? `${latencyMs} ms of API latency` : 'no API latency'
  const ceiling = `The latency holds for \`getUpdates\` too. A poll brings at most 100 updates, so no polling bot can pass ${figure(100_000 / latencyMs)} a second.`
  const title = `${figure(chats)} chats of 5 updates that wait for each reply, ${latency}`
  return { title, table, notes: latencyMs > 0 ? [ceiling] : [], data }
}
