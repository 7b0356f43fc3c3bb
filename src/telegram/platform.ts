import { eventsOf } from '../chart/structure.ts'
import { type Engine, engineHandlers } from '../engine/engine.ts'
import { deferAlarm } from '../engine/timer-order.ts'
import { type AlarmHandler, type EntryTable, type Handlers, whenDue } from '../kernel/entries.ts'
import type { Kernel } from '../kernel/kernel.ts'
import { RECORD } from '../kernel/names.ts'
import { advanceBroadcast, beginBroadcast, type Cursor, endBroadcast, keepAudience } from './broadcasts.ts'
import type { Telegram } from './client.ts'
import { answerNow } from './delivery/answers.ts'
import { deliver } from './delivery/deliver.ts'
import { Uploads } from './delivery/files/uploads.ts'
import { Limiter } from './delivery/flood/limiter.ts'
import type { TelegramEntry } from './entries.ts'
import { answerWaitingQueries } from './updates/early-answers.ts'
import { deferToGathering, expireRecord } from './updates/gathering.ts'
import { adopt, isBasicGroup, move, passOnIfMoved, purge } from './updates/supergroups.ts'
import { handleUpdate } from './updates/update.ts'

/** Telegram, as one worker speaks to it. */
export interface TelegramPlatform {
  readonly kernel: Kernel
  readonly engine: Engine
  readonly client: Telegram
  readonly limiter: Limiter
  readonly uploads: Uploads
  /** Who names the event `unreachable`. */
  readonly hearsUnreachable: { readonly handlers: boolean; readonly flows: boolean }
}

/** All that the kernel needs to run a bot on Telegram: the engine's handlers, and Telegram's own. */
export function telegramHandlers(engine: Engine, client: Telegram, mostOpenCalls: number): Handlers {
  const { kernel, routes, flows } = engine
  const platform: TelegramPlatform = {
    ...{ kernel, engine, client },
    limiter: new Limiter(kernel.clock, kernel.shared, kernel.activity, mostOpenCalls),
    uploads: new Uploads(kernel.clock, client.uploadBytes),
    hearsUnreachable: {
      handlers: routes.hasKind('unreachable'),
      flows: [...flows.values()].some((flow) => eventsOf(flow).includes('unreachable')),
    },
  }
  const entries: EntryTable<TelegramEntry> = {
    update: (session, entry, text) => handleUpdate(engine, session, entry, text),
    expire: async (session, { key }) => session.finish(await expireRecord(session.box, key)),
    move: async (session, { to }) => session.finish(await move(session, to)),
    adopt: async (session, { from }) => session.finish(await adopt(session, from)),
    purge: async (session) => session.finish(await purge(session)),
    audience: (session, { key, recipients }) => session.finish(keepAudience(session, key, recipients)),
    broadcast: async (session, { plan }) => session.finish(await beginBroadcast(session, plan)),
    abort: async (session) => session.finish(await endBroadcast(session)),
  }
  const base = engineHandlers(engine)
  const timer: AlarmHandler = async (session, key, text) => {
    const deferred = await deferToGathering(session.box, key, kernel.clock.now())
    return deferred ? session.finish(deferred) : base.alarms[key.charAt(0)]?.(session, key, text)
  }
  return {
    ...base,
    entries: { ...base.entries, ...entries },
    alarms: {
      ...base.alarms,
      [RECORD.senderConversation]: timer,
      [RECORD.chatConversation]: timer,
      [RECORD.sharedConversation]: timer,
      // After an outage, its other parts may still wait in the inbox or at Telegram.
      [RECORD.album]: whenDue(async (session, { key }) =>
        session.finish((await deferAlarm(session, key)) ?? (await expireRecord(session.box, key))),
      ),
      [RECORD.broadcast]: whenDue<Cursor>(async (session, { value }) =>
        session.finish(await advanceBroadcast(session, value)),
      ),
    },
    intercept: (session, text) => isBasicGroup(session.box.name) && passOnIfMoved(session, text),
    deliver: (sender, item) => deliver(platform, sender, item),
    answer: (mailbox, call) => answerNow(platform, mailbox, call),
    onLongWait: (session, ms) => answerWaitingQueries(platform, session, ms),
    isPacing: () => platform.limiter.pacing,
  }
}
