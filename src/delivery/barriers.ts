import { monotonic } from '../clock.ts'
import type { Packed } from '../format/codec.ts'
import { type Barrier, type CallItem, sealEntry, sealItem } from '../format/entry.ts'
import { unsealOrSkip } from '../format/envelope.ts'
import { RECORD, SHARED } from '../format/names.ts'
import type { Strand } from '../mailbox/activity.ts'
import type { Mailbox } from '../mailbox/mailbox.ts'
import { StoreAway } from '../mailbox/store-away.ts'
import type { DeliveryHost } from './host.ts'

/*
 * A call that could spoil an earlier one in another chat waits for it at a barrier. While the other chat is quick, it
 * waits in its place in the outbox. Otherwise it is parked, so that the replies behind it go on, and whoever reaches
 * the barrier last queues it again.
 */

const WAIT_IN_PLACE_MS = 2000
const LONGEST_LOOK_MS = 200

interface State {
  /** The indexes of the awaited calls that are over. */
  readonly reached?: readonly number[]
  /** An awaited call is behind a back-off. */
  readonly late?: true
  readonly parked?: readonly (readonly [index: number, mailbox: string, item: string])[]
}

const isOpen = ({ reached = [] }: State, { count }: Barrier): boolean => reached.length >= count

async function change(host: DeliveryHost, barrier: Barrier, edit: (state: State) => State): Promise<State> {
  const key = SHARED.barrier(barrier.id)
  const { value } = await host.cells.change(key, (cell) => ({
    value: edit((cell.value ?? {}) as State) as Packed,
    until: barrier.until,
  }))
  const state = value as State
  host.cells.wake(key)
  if (state?.parked && isOpen(state, barrier)) {
    await host.post(
      state.parked.map(([index, mailbox, item]) => ({
        mailbox,
        entry: sealEntry({ kind: 'send', items: [item] }),
        id: `${barrier.id}:${index}`,
      })),
    )
  }
  return state
}

/** True when the call may be made now, and false when it has been parked. */
export async function passBarrier(host: DeliveryHost, box: Mailbox, strand: Strand, item: CallItem): Promise<boolean> {
  const { cells, clock, store } = host
  const { after: barrier } = item
  if (!barrier) return true
  const key = SHARED.barrier(barrier.id)
  const backOffs = await Promise.all(barrier.mailboxes.map((name) => store.read(name, [RECORD.backoff]))).catch(
    StoreAway.rethrow,
  )
  const giveUpAt = monotonic(clock) + (backOffs.some(([record]) => record) ? 0 : WAIT_IN_PLACE_MS)
  for (let lookMs = 10; box.held; lookMs = Math.min(LONGEST_LOOK_MS, lookMs * 2)) {
    const woken = cells.woken(key, lookMs)
    const state = ((await cells.get(key)).value ?? {}) as State
    if (isOpen(state, barrier) && !state.parked) return true
    if (state.parked || state.late || monotonic(clock) >= giveUpAt) break
    await strand.waitFor(woken)
  }
  const parked = [barrier.index, box.name, sealItem({ ...item, after: undefined })] as const
  await change(host, barrier, (state) => ({
    ...state,
    parked: [...(state.parked ?? []).filter(([index]) => index !== barrier.index), parked],
  }))
  return false
}

/** Whether the call was over before a crash. Those that waited for it may since have spoilt a repeat. */
export async function hasReached({ cells }: DeliveryHost, { awaitedBy: [barrier] = [] }: CallItem): Promise<boolean> {
  if (!barrier) return false
  const { reached = [] } = ((await cells.get(SHARED.barrier(barrier.id))).value ?? {}) as State
  return reached.includes(barrier.index)
}

/** The call is over, whether or not Telegram took it. */
export async function reachBarriers(host: DeliveryHost, { awaitedBy = [] }: CallItem): Promise<void> {
  for (const barrier of awaitedBy)
    await change(host, barrier, (state) => ({ ...state, reached: [...new Set(state.reached).add(barrier.index)] }))
}

/** Spares those who wait for a call of this outbox their wait in place. */
export async function announceBackOff(host: DeliveryHost, box: Mailbox): Promise<void> {
  const awaited = box.outbox.filter((text) => text.includes('"awaitedBy":'))
  for (const barrier of awaited.flatMap((text) => unsealOrSkip<CallItem>(text)?.awaitedBy ?? []))
    await change(host, barrier, (state) => ({ ...state, late: true }))
}
