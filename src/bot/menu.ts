import { sleep } from '../clock.ts'
import { pack, unpack } from '../format/codec.ts'
import { SHARED } from '../format/names.ts'
import { type Activity, Strand } from '../mailbox/activity.ts'
import { type CommandList, commandListsOf, type Menu } from '../routing/commands/menu.ts'
import { scopeKey } from '../routing/commands/scopes.ts'
import { apiSignal } from '../telegram/client.ts'
import { classify, retryDelayMs } from '../telegram/errors.ts'
import type { Station } from './station.ts'

const MOST_TRIES = 20
const LONGEST_BACKOFF_MS = 60_000

type Place = Omit<CommandList, 'commands'>

const keyOf = ({ scope, language }: Place): string => `${scopeKey(scope)} ${language ?? ''}`

const placeOf = ({ scope, language }: Place): Place => ({ scope, language })

/** Sets the command menu in the background. It is no reason to keep users waiting, or to fail. */
export function publishMenu(station: Station, menus: readonly Menu[], activity: Activity): void {
  if (station.settings.commandMenu === false) return
  const strand = new Strand(activity)
  strand.begin()
  void publish(station, menus, strand)
    .catch((error) => warn(station, error))
    .finally(() => strand.end())
}

function warn({ closing, reporter }: Station, error: unknown, fields?: Record<string, unknown>): void {
  if (!closing.signal.aborted) reporter.problem('telegram', 'The command menu could not be set', error, fields)
}

async function publish(station: Station, menus: readonly Menu[], strand: Strand): Promise<void> {
  const { clock, closing, settings, translator } = station
  const wanted = commandListsOf(menus, translator, settings.languages?.locales ?? [])
  const isWanted = (place: Place): boolean => wanted.some((list) => keyOf(list) === keyOf(place))
  // Telegram cannot list the scopes that have commands, so the store remembers which the bot has set.
  const set = wanted.filter(({ commands }) => commands.length > 0).map(placeOf)
  const earlier = await remember(station, (places) => [...places.filter((place) => !isWanted(place)), ...set])
  const dropped = earlier.filter((place) => !isWanted(place))
  let pending = [...wanted, ...dropped.map((place) => ({ ...place, commands: [] }))]
  for (let tries = 1; pending.length > 0 && !closing.signal.aborted; tries++) {
    const waits = new Map<CommandList, number>()
    for (const list of pending) {
      await setList(station, list).catch((error) => {
        const waitMs = retryDelayMs(classify(error), tries, LONGEST_BACKOFF_MS)
        if (waitMs !== undefined) waits.set(list, waitMs)
        if (waitMs === undefined || tries === MOST_TRIES) warn(station, error, { ...placeOf(list) })
      })
    }
    pending = [...waits.keys()]
    if (tries === MOST_TRIES) break
    if (waits.size > 0) await strand.waitFor(sleep(clock, Math.max(...waits.values()), closing.signal))
  }
  if (dropped.length === 0 || closing.signal.aborted) return
  const isRemoved = (place: Place): boolean => !isWanted(place) && !pending.some((list) => keyOf(list) === keyOf(place))
  await remember(station, (places) => places.filter((place) => !isRemoved(place)))
}

function setList({ telegram: { api }, closing }: Station, { scope, language, commands }: CommandList): Promise<true> {
  const where = { scope, language_code: language }
  const signal = apiSignal(closing.signal)
  return commands.length > 0 ? api.setMyCommands(commands, where, signal) : api.deleteMyCommands(where, signal)
}

/** Gives the places as they stand afterwards. */
async function remember(station: Station, edit: (places: readonly Place[]) => Place[]): Promise<Place[]> {
  const { cells } = await station.office()
  let places: Place[] = []
  await cells.change(SHARED.menus, (cell) => {
    places = edit(cell.value === undefined ? [] : (unpack(cell.value) as Place[]))
    if (places.length > 0) return { value: pack(places, 'menus') }
    return cell.value === undefined ? cell : {}
  })
  return places
}
