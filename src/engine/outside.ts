import type { Address } from '../address.ts'
import type { OutsideEvent } from '../chart/events.ts'
import { unpack } from '../kernel/codec.ts'
import { seal } from '../kernel/format.ts'
import { chatOf } from '../kernel/names.ts'
import { leaveToNewerWorker } from '../kernel/peers.ts'
import { UnknownFlow } from './actor/migrate.ts'
import { sharedKeyOf } from './conversation/keys.ts'
import { openConversation } from './conversation/open.ts'
import type { EngineEntry, EventEntry, StartEntry } from './entries.ts'
import type { SetAsideRecord } from './format.ts'
import type { TurnHandler } from './turn/runner.ts'

export function eventTurn(entry: EventEntry): TurnHandler {
  return {
    cause: 'event',
    address: entry.address,
    async run(turn) {
      const { key, flow, conversation: id } = entry
      const event = unpack(entry.event) as OutsideEvent
      if (key === undefined) turn.receiveEvent(entry)
      await turn.load(key === undefined ? undefined : [key])
      const among = turn.opened.filter(
        (candidate) =>
          (flow ?? candidate.flow.id) === candidate.flow.id && (id ?? candidate.knownId) === candidate.knownId,
      )
      turn.setRoute(`event ${event.type}`)
      if ((await turn.offer(event, among)) || key !== undefined) return
      // It may be a payment. Keep it where someone can see it and send it again.
      const [nearest] = among
      const why = nearest
        ? `Flow "${nearest.flow.id}" has no transition for it in the state ${JSON.stringify(nearest.live.snapshot.value)}.`
        : 'The address has no conversation.'
      const error = new Error(`Nothing took the event "${event.type}". ${why}`)
      turn.deadLetter({ kind: 'unhandled', entry: seal<EngineEntry>(entry), error })
    },
  }
}

export function startTurn(entry: StartEntry): TurnHandler {
  return {
    cause: 'start',
    address: entry.address,
    async run(turn) {
      const flow = turn.engine.flows.get(entry.flow)
      if (!flow) {
        const unknown = new UnknownFlow(entry.flow)
        await leaveToNewerWorker(turn.kernel, turn.box, unknown)
        throw unknown
      }
      turn.setLocale(entry.locale)
      await turn.load()
      await turn.start(flow, unpack(entry.input))
    },
  }
}

export function resetTurn(address: Address, flow: string | undefined): TurnHandler {
  return {
    cause: 'reset',
    address,
    async run(turn) {
      await turn.load()
      await turn.end(flow)
    },
  }
}

/** Puts a conversation that was set aside back, in place of whatever its sender has begun since. */
export function restoreTurn(mailbox: string, asideKey: string): TurnHandler {
  const chat = chatOf(mailbox) ?? { chatId: 0 }
  return {
    cause: 'start',
    address: chat,
    async run(turn) {
      const aside = (await turn.box.read<SetAsideRecord>(asideKey))?.value
      if (!aside) return
      const { key, record } = aside
      const sharedKey = sharedKeyOf(key)
      if (sharedKey !== undefined) await turn.lock(sharedKey)
      await turn.load([key])
      await turn.end()
      try {
        turn.adopt(openConversation(turn.engine.flows, { key, record, chat, now: turn.now }))
      } catch (cause) {
        throw new Error(`The conversation still cannot be resumed. ${(cause as Error).message}`, { cause })
      }
      turn.draft.remove(asideKey).alarms.set(key, null)
    },
  }
}
