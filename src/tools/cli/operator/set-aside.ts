import type { Command } from 'commander'
import type { Bot } from '../../../bot/bot.ts'
import type { SetAsideConversation } from '../../../bot/operations/conversations.ts'
import { fileArgument, jsonOption } from '../arguments.ts'
import { operate } from '../bots.ts'
import type { Context } from '../context.ts'
import { printListing } from '../terminal/listing.ts'
import { counted } from '../terminal/printable.ts'
import { placeOf, timeOf } from './address.ts'
import { forEachId, type SelectionFlags, select, takingSelection } from './selection.ts'

const NONE = 'No conversation is set aside.'

export function addSetAside(program: Command, context: Context): void {
  const { terminal } = context
  const setAside = program.command('set-aside').description('list and restore conversations that could not be resumed')

  async function* oldestFirst(bot: Bot): AsyncIterable<SetAsideConversation> {
    const gather = async (): Promise<SetAsideConversation[]> => {
      const all: SetAsideConversation[] = []
      for await (const conversation of bot.conversations.listSetAside()) all.push(conversation)
      return all
    }
    yield* (await terminal.during('Searching the store', gather())).sort((one, other) => +one.at - +other.at)
  }

  setAside
    .command('list')
    .description('list them, oldest first, each with its reason')
    .addArgument(fileArgument())
    .addOption(jsonOption())
    .action((file: string, { json }: { json?: boolean }) =>
      operate(context, file, (bot) =>
        printListing(terminal, oldestFirst(bot), {
          ...{ json, none: NONE },
          columns: {
            ID: ({ id }) => id,
            WHEN: ({ at }) => timeOf(at),
            CHAT: ({ address }) => placeOf(address),
            FLOW: ({ flow }) => flow,
            REASON: ({ reason }) => reason,
          },
        }),
      ),
    )

  takingSelection(setAside.command('restore').description('put them back, once the running code can resume them'))
    // A group's id starts with a minus, and would be read as an option.
    .allowUnknownOption()
    .hook('preAction', (self) => {
      const stray = self.args.find((word) => /^-\D/.test(word))
      if (stray) self.error(`error: unknown option '${stray}'`)
    })
    .action((file: string, given: string[], flags: SelectionFlags) =>
      operate(context, file, async (bot) => {
        const ids = await select(oldestFirst(bot), given, 'set-aside conversation')
        if (ids.length === 0) return terminal.note(NONE)
        const what = counted(ids.length, 'conversation')
        await terminal.confirm(`Restore ${what}, in place of whatever the users have begun since?`, flags)
        await forEachId(terminal, 'Restoring', ids, (id) => bot.conversations.restore(id))
        terminal.print(`Handed ${what} to the bot. One that it still cannot resume stays on the list.`)
      }),
    )
}
