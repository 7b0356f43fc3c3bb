import type { Command } from 'commander'
import { fileArgument, yesOption } from '../arguments.ts'
import { Failure } from '../failure.ts'
import type { Terminal } from '../terminal/terminal.ts'

export interface SelectionFlags {
  readonly all?: boolean
  readonly yes?: boolean
}

export const takingSelection = (command: Command): Command =>
  command
    .addArgument(fileArgument())
    .argument('[id...]', 'from the list')
    .option('--all', 'all of them')
    .addOption(yesOption())
    .hook('preAction', (self) => {
      const hasIds = self.args.length > 1
      if (hasIds === (self.opts().all === true)) throw new Failure('usage', 'Give either ids from the list, or --all.')
    })

/**
 * The ids to act on: all that are listed, or those given, each of which must be listed. They are fixed before anything
 * is changed, so a mistyped id changes nothing, and what fails again and returns to the list is not taken twice.
 */
export async function select(
  listed: AsyncIterable<{ readonly id: string }>,
  given: readonly string[],
  noun: string,
): Promise<string[]> {
  const ids = new Set<string>()
  for await (const { id } of listed) ids.add(id)
  const unknown = given.find((id) => !ids.has(id))
  if (unknown !== undefined) throw new Failure('no', `There is no ${noun} "${unknown}". Take an id from the list.`)
  return [...(given.length > 0 ? new Set(given) : ids)]
}

export async function forEachId(
  terminal: Terminal,
  label: string,
  ids: readonly string[],
  act: (id: string) => Promise<void>,
): Promise<void> {
  const advance = terminal.progress(label)
  // One by one, which keeps each chat's order.
  for (const [index, id] of ids.entries()) {
    await act(id).catch((error) => {
      terminal.note(`${label} stopped at ${id}, after ${index} of ${ids.length}.`)
      throw error
    })
    advance(index + 1, ids.length)
  }
}
