import type { Api } from 'grammy'
import type { UserFromGetMe } from 'grammy/types'
import type { AnyStateMachine } from 'xstate'
import type { Address } from '../address.ts'
import { flowSettingsOf, type Scope } from '../chart/flow.ts'
import { childLogicsOf, isMachine } from '../chart/structure.ts'
import type { TaskArgs } from '../chart/task.ts'
import type { ChatSession } from '../kernel/chat-session.ts'
import { type AlarmHandler, type EntryTable, type Handlers, queueFromOutside, whenDue } from '../kernel/entries.ts'
import { seal } from '../kernel/format.ts'
import type { Kernel } from '../kernel/kernel.ts'
import { RECORD } from '../kernel/names.ts'
import type { Abilities } from '../kernel/peers.ts'
import type { Reporter } from '../kernel/reporter.ts'
import type { Slots } from '../kernel/slots.ts'
import type { OutgoingCall, Translate } from '../message/outgoing.ts'
import type { Routes } from '../routing/dispatch/dispatcher.ts'
import type { EngineEntry } from './entries.ts'
import { type Job, jobMailbox, jobTurn, replayedJobTurn, scheduleJob } from './jobs.ts'
import { eventTurn, resetTurn, restoreTurn, startTurn } from './outside.ts'
import type { Observer } from './reports.ts'
import { forgetRun, isEnd, taskTurn } from './tasks/results.ts'
import { TaskSession } from './tasks/session.ts'
import { deferAlarm } from './timer-order.ts'
import { replayedTimerTurn, timerTurn } from './timers.ts'
import { Draft, type Scheduled } from './turn/draft.ts'
import { releaseInput } from './turn/held-input.ts'
import { runTurn } from './turn/runner.ts'

export type ButtonKeys = readonly [string, ...string[]]

/** Stands between the runtime and each attempt at a task, so that a test can replace or hold it. */
export type TaskInterceptor = (attempt: {
  readonly flow: string
  /** The name of the task in its machine's `setup()`. */
  readonly task: string
  readonly args: TaskArgs
  readonly run: () => Promise<unknown>
  /** Waits without counting as work under way. */
  readonly idle: <Result>(event: Promise<Result>) => Promise<Result>
}) => Promise<unknown>

/** How turns and tasks make direct calls on a platform. */
export interface PlatformClient {
  /** A client of its own. Each call first waits for `before`, which may give another payload. */
  newApi(before: (method: string, payload: OutgoingCall['payload']) => Promise<unknown>): Api
  download(fileId: string, signal: AbortSignal): Promise<Uint8Array>
}

/** A bot as its turns and tasks see it. */
export interface Engine {
  readonly kernel: Kernel
  readonly reporter: Reporter<Observer>
  readonly client: PlatformClient
  readonly me: UserFromGetMe
  readonly routes: Routes
  readonly flows: ReadonlyMap<string, AnyStateMachine>
  /** The scopes of its flows that reach across chats. */
  readonly sharedScopes: readonly Scope[]
  readonly jobs: ReadonlyMap<string, Job>
  readonly services: unknown
  /** The first signs buttons, and each is accepted. */
  readonly buttonKeys: ButtonKeys
  readonly turnSlots: Slots
  /** Whether anyone wants turn reports, which cost something to make. */
  readonly watchesTurns: boolean
  readonly interceptTask: TaskInterceptor | undefined
  translator(locale: string | undefined): Translate
}

/** What the engine registers with the kernel. */
export function engineHandlers(
  engine: Engine,
): Pick<Handlers, 'alarms' | 'openTask' | 'abilities' | 'onJoin'> & { readonly entries: EntryTable<EngineEntry> } {
  // An entry may have been passed on from the mailbox that its chat had before.
  const here = <Entry extends { readonly address: Address }>({ box }: ChatSession, entry: Entry): Entry => ({
    ...entry,
    address: { ...entry.address, ...box.chat },
  })
  const timer: AlarmHandler = async (session, key, text) => {
    const deferred = await deferAlarm(session, key)
    return deferred ? session.finish(deferred) : runTurn(engine, session, timerTurn(session.box.name, key), text)
  }
  return {
    entries: {
      event: (session, entry, text) => runTurn(engine, session, eventTurn(here(session, entry)), text),
      start: (session, entry, text) => runTurn(engine, session, startTurn(here(session, entry)), text),
      reset: (session, entry, text) =>
        runTurn(engine, session, resetTurn(here(session, entry).address, entry.flow), text),
      restore: (session, { key }, text) => runTurn(engine, session, restoreTurn(session.box.name, key), text),
      timer: (session, entry, text) => runTurn(engine, session, replayedTimerTurn(here(session, entry)), text),
      task(session, entry, text) {
        if (isEnd(entry.news)) forgetRun(engine.kernel, session.box, entry.run)
        return runTurn(engine, session, taskTurn(here(session, entry)), text)
      },
      job: (session, { due }, text) => runTurn(engine, session, replayedJobTurn(engine, session.box, due), text),
      schedule: async (session, { schedule }) => session.finish(await scheduleJob(engine, session.box, schedule)),
      release: async (session, { hold, count }) => session.finish(await releaseInput(session.box, hold, count)),
      replies(session, entry, text) {
        const draft = new Draft(session.box.name, engine.kernel.clock.now())
        for (const call of entry.calls) draft.queue(call, { address: here(session, entry).address })
        return queueFromOutside(session, draft.close(), text)
      },
    },
    alarms: {
      [RECORD.senderConversation]: timer,
      [RECORD.chatConversation]: timer,
      [RECORD.sharedConversation]: timer,
      [RECORD.scheduled]: whenDue<Scheduled>((session, { key, value, due }) =>
        session.finish(new Draft(session.box.name, due).remove(key).send(value.mailbox, value.items)),
      ),
      [RECORD.job]: whenDue<string>(async (session, { value, due }, text) =>
        runTurn(engine, session, await jobTurn(engine, session.box, value, due), text),
      ),
    },
    openTask: (box, recovery) => new TaskSession(engine, box, recovery),
    abilities: abilitiesOf(engine.flows, engine.jobs),
    onJoin: () =>
      [...engine.jobs].map(([name, { schedule }]) => ({
        mailbox: jobMailbox(name),
        entry: seal<EngineEntry>({ kind: 'schedule', schedule }),
      })),
  }
}

function abilitiesOf(flows: ReadonlyMap<string, AnyStateMachine>, jobs: ReadonlyMap<string, Job>): Abilities {
  const abilities: Abilities = new Map([...jobs].map(([name, { schedule }]) => [`${jobMailbox(name)} ${schedule}`, 1]))
  const add = (machine: AnyStateMachine, path: string, above: readonly AnyStateMachine[]): void => {
    abilities.set(machine.id, flowSettingsOf(machine).version)
    for (const [src, logic] of childLogicsOf(machine)) {
      if (!isMachine(logic)) abilities.set(`${path} ${src}`, 1)
      else if (!above.includes(logic)) add(logic, `${path} ${src}`, [...above, machine])
    }
  }
  for (const flow of flows.values()) add(flow, flow.id, [])
  return abilities
}
