import type { Command } from 'commander'
import type { ChatExport } from '../../../bot/operations/chats.ts'
import { yesOption } from '../arguments.ts'
import { operate } from '../bots.ts'
import type { Context } from '../context.ts'
import { jsonOf } from '../terminal/printable.ts'
import { type AddressFlags, addressFrom, placeOf, takingChat } from './address.ts'

const isEmpty = ({ mailboxes, shared, deadLetters }: ChatExport): boolean =>
  Object.keys({ ...mailboxes, ...shared }).length + deadLetters.length === 0

export function addChats(program: Command, context: Context): void {
  const { terminal } = context
  const chats = program.command('chats').description('export or erase all that is stored about a chat')

  takingChat(chats.command('export').description('print all that is stored about a chat, as JSON')).action(
    (file: string, chatId: number, flags: AddressFlags) =>
      operate(context, file, async (bot) => {
        const exported = await terminal.during('Searching the store', bot.chats.export(addressFrom(chatId, flags)))
        terminal.print(jsonOf(exported))
      }),
  )

  takingChat(chats.command('erase').description('erase its conversations, data, unsent replies and dead letters'))
    .addOption(yesOption())
    .action((file: string, chatId: number, flags: AddressFlags & { yes?: boolean }) =>
      operate(context, file, async (bot) => {
        const chat = addressFrom(chatId, flags)
        // A mistyped id must not read as a request fulfilled.
        if (isEmpty(await terminal.during('Searching the store', bot.chats.export(chat))))
          return terminal.print(`Nothing is stored about ${placeOf(chat)}.`)
        await terminal.confirm(`Erase all that is stored about ${placeOf(chat)}, for good?`, flags)
        await terminal.during('Erasing', bot.chats.erase(chat))
        terminal.print(`Erased ${placeOf(chat)}.`)
      }),
    )
}
