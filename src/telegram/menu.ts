import type { Api } from 'grammy'
import { sleep } from '../clock.ts'
import { ActivityScope } from '../kernel/activity.ts'
import { pack, unpack } from '../kernel/codec.ts'
import type { Kernel } from '../kernel/kernel.ts'
import { SHARED } from '../kernel/names.ts'
import type { CommandList } from '../routing/commands/menu.ts'
import { scopeKey } from '../routing/commands/scopes.ts'
import { apiSignal } from './client.ts'
import { classify, retryDelayMs } from './errors.ts'

const MOST_TRIES = 20
const LONGEST_BACKOFF_MS = 60_000

type Target = Omit<CommandList, 'commands'>

const keyOf = ({ scope, language }: Target): string => `${scopeKey(scope)} ${language ?? ''}`

const targetOf = ({ scope, language }: Target): Target => ({ scope, language })

interface Publisher {
  readonly kernel: Kernel
  readonly api: Api
  readonly signal: AbortSignal
}

/** Sets the command menu in the background. It is no reason to keep users waiting, or to fail. */
export function publishMenu(publisher: Publisher, lists: () => CommandList[]): void {
  const work = new ActivityScope(publisher.kernel.activity)
  work.begin()
  void publish(publisher, lists, work)
    .catch((error) => warn(publisher, error))
    .finally(() => work.end())
}

function warn({ signal, kernel }: Publisher, error: unknown, fields?: Record<string, unknown>): void {
  if (!signal.aborted) kernel.reporter.problem('telegram', 'The command menu could not be set', error, fields)
}

async function publish(publisher: Publisher, lists: () => CommandList[], work: ActivityScope): Promise<void> {
  const { kernel, signal } = publisher
  const wanted = lists()
  const isWanted = (target: Target): boolean => wanted.some((list) => keyOf(list) === keyOf(target))
  // Telegram cannot list the scopes that have commands, so the store remembers which the bot has set.
  const set = wanted.filter(({ commands }) => commands.length > 0).map(targetOf)
  const earlier = await remember(publisher, (targets) => [...targets.filter((target) => !isWanted(target)), ...set])
  const dropped = earlier.filter((target) => !isWanted(target))
  let pending = [...wanted, ...dropped.map((target) => ({ ...target, commands: [] }))]
  for (let tries = 1; pending.length > 0 && !signal.aborted; tries++) {
    const waits = new Map<CommandList, number>()
    for (const list of pending) {
      await setList(publisher, list).catch((error) => {
        const waitMs = retryDelayMs(classify(error), tries, LONGEST_BACKOFF_MS)
        if (waitMs !== undefined) waits.set(list, waitMs)
        if (waitMs === undefined || tries === MOST_TRIES) warn(publisher, error, { ...targetOf(list) })
      })
    }
    pending = [...waits.keys()]
    if (tries === MOST_TRIES) break
    if (waits.size > 0) await work.waitFor(sleep(kernel.clock, Math.max(...waits.values()), signal))
  }
  if (dropped.length === 0 || signal.aborted) return
  const isRemoved = (target: Target): boolean =>
    !isWanted(target) && !pending.some((list) => keyOf(list) === keyOf(target))
  await remember(publisher, (targets) => targets.filter((target) => !isRemoved(target)))
}

function setList({ api, signal }: Publisher, { scope, language, commands }: CommandList): Promise<true> {
  const where = { scope, language_code: language }
  return commands.length > 0
    ? api.setMyCommands(commands, where, apiSignal(signal))
    : api.deleteMyCommands(where, apiSignal(signal))
}

/** Gives the targets as they stand afterwards. */
async function remember(
  { kernel: { shared } }: Publisher,
  edit: (targets: readonly Target[]) => Target[],
): Promise<Target[]> {
  let targets: Target[] = []
  await shared.change(SHARED.menus, (sharedValue) => {
    targets = edit(sharedValue.value === undefined ? [] : (unpack(sharedValue.value) as Target[]))
    if (targets.length > 0) return { value: pack(targets, 'menus') }
    return sharedValue.value === undefined ? sharedValue : {}
  })
  return targets
}
