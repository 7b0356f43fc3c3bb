import { monotonic } from '../clock.ts'
import type { ActivityScope } from './activity.ts'
import type { Packed } from './codec.ts'
import type { KernelEntry } from './entries.ts'
import { StoreUnavailable } from './errors.ts'
import { seal, unsealOrSkip } from './format.ts'
import type { Kernel } from './kernel.ts'
import type { Mailbox } from './mailbox.ts'
import { RECORD, SHARED } from './names.ts'

/*
 * A call that could spoil an earlier one in another chat waits for it at a barrier. While the other chat is quick, it
 * waits in its place in the outbox. Otherwise it is parked, so that the replies behind it go on, and whoever reaches
 * the barrier last queues it again.
 */

const WAIT_IN_PLACE_MS = 2000
const LONGEST_LOOK_MS = 200

/** Where calls wait for `count` earlier ones. It is kept among the shared values until `until`. */
export interface Barrier {
  readonly id: string
  readonly count: number
  readonly until: number
}

/** What the kernel reads of an outbox item. */
export interface OrderedItem {
  /** Calls of its turn in other chats wait for it: their barrier, and its own place among those that they wait for. */
  readonly awaitedBy?: readonly (Barrier & { readonly index: number })[]
  /** It waits for calls of its turn in other chats. `index` is its place among the calls that wait there. */
  readonly after?: Barrier & { readonly index: number; readonly mailboxes: readonly string[] }
}

interface State {
  /** The indexes of the awaited calls that are over. */
  readonly reached?: readonly number[]
  /** An awaited call is behind a back-off. */
  readonly late?: true
  readonly parked?: readonly (readonly [index: number, mailbox: string, item: string])[]
}

const isOpen = ({ reached = [] }: State, { count }: Barrier): boolean => reached.length >= count

async function change(kernel: Kernel, barrier: Barrier, edit: (state: State) => State): Promise<State> {
  const key = SHARED.barrier(barrier.id)
  const { value } = await kernel.shared.change(key, (sharedValue) => ({
    value: edit((sharedValue.value ?? {}) as State) as Packed,
    until: barrier.until,
  }))
  const state = value as State
  kernel.shared.wake(key)
  if (state?.parked && isOpen(state, barrier)) {
    await kernel.post(
      state.parked.map(([index, mailbox, item]) => ({
        mailbox,
        entry: seal<KernelEntry>({ kind: 'send', items: [item] }),
        id: `${barrier.id}:${index}`,
      })),
    )
  }
  return state
}

/** True when the call may be made now, and false when it has been parked. */
export async function passBarrier(
  kernel: Kernel,
  box: Mailbox,
  scope: ActivityScope,
  item: OrderedItem,
): Promise<boolean> {
  const { shared, clock, store } = kernel
  const { after: barrier } = item
  if (!barrier) return true
  const key = SHARED.barrier(barrier.id)
  const backOffs = await Promise.all(barrier.mailboxes.map((name) => store.read(name, [RECORD.backoff]))).catch(
    StoreUnavailable.rethrow,
  )
  const giveUpAt = monotonic(clock) + (backOffs.some(([record]) => record) ? 0 : WAIT_IN_PLACE_MS)
  for (let lookMs = 10; box.held; lookMs = Math.min(LONGEST_LOOK_MS, lookMs * 2)) {
    const woken = shared.woken(key, lookMs)
    const state = ((await shared.get(key)).value ?? {}) as State
    if (isOpen(state, barrier) && !state.parked) return true
    if (state.parked || state.late || monotonic(clock) >= giveUpAt) break
    await scope.waitFor(woken)
  }
  const parked = [barrier.index, box.name, seal({ ...item, after: undefined })] as const
  await change(kernel, barrier, (state) => ({
    ...state,
    parked: [...(state.parked ?? []).filter(([index]) => index !== barrier.index), parked],
  }))
  return false
}

/** Whether the call was over before a crash. Those that waited for it may since have spoilt a repeat. */
export async function hasReached({ shared }: Kernel, { awaitedBy: [barrier] = [] }: OrderedItem): Promise<boolean> {
  if (!barrier) return false
  const { reached = [] } = ((await shared.get(SHARED.barrier(barrier.id))).value ?? {}) as State
  return reached.includes(barrier.index)
}

/** The call is over, whether or not Telegram took it. */
export async function reachBarriers(kernel: Kernel, { awaitedBy = [] }: OrderedItem): Promise<void> {
  for (const barrier of awaitedBy)
    await change(kernel, barrier, (state) => ({ ...state, reached: [...new Set(state.reached).add(barrier.index)] }))
}

/** Spares those who wait for a call of this outbox their wait in place. */
export async function announceBackOff(kernel: Kernel, box: Mailbox): Promise<void> {
  const awaited = box.outbox.filter((text) => text.includes('"awaitedBy":'))
  for (const barrier of awaited.flatMap((text) => unsealOrSkip<OrderedItem>(text)?.awaitedBy ?? []))
    await change(kernel, barrier, (state) => ({ ...state, late: true }))
}
