import { type Command, Option } from 'commander'
import type { Bot } from '../../../bot/bot.ts'
import type { DeadLetter } from '../../../bot/operations/dead-letters.ts'
import { fileArgument, jsonOption, telegramId } from '../arguments.ts'
import { operate } from '../bots.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'
import { printListing } from '../terminal/listing.ts'
import { counted, jsonOf, oneLine } from '../terminal/printable.ts'
import { placeOf, timeOf } from './address.ts'
import { forEachId, type SelectionFlags, select, takingSelection } from './selection.ts'

const KINDS: Record<DeadLetter['kind'], true> = {
  turn: true,
  reply: true,
  unhandled: true,
  overflow: true,
  crash: true,
  corrupt: true,
}
const NONE = 'There are no such dead letters.'
const ERROR_WIDTH = 100

interface Flags extends SelectionFlags {
  readonly kind?: string
  readonly chat?: number
  readonly json?: boolean
}

const originOf = ({ chat, job }: Pick<DeadLetter, 'chat' | 'job'>): string | undefined =>
  chat ? placeOf(chat) : job && `job ${job}`

const takingFilter = (command: Command): Command =>
  command
    .addOption(new Option('--kind <kind>', 'only this kind').choices(Object.keys(KINDS)))
    .option('--chat <id>', 'only from this chat', telegramId)

export function addDeadLetters(program: Command, context: Context): void {
  const { terminal } = context
  const letters = program
    .command('dead-letters')
    .description('list, show, replay and discard what the bot could not handle')

  async function* matching(bot: Bot, { kind, chat }: Flags): AsyncIterable<DeadLetter> {
    for await (const letter of terminal.counting('Reading dead letters', bot.deadLetters.list()))
      if ((kind ?? letter.kind) === letter.kind && (chat === undefined || chat === letter.chat?.chatId)) yield letter
  }

  takingFilter(letters.command('list').description('list them, oldest first'))
    .addArgument(fileArgument())
    .addOption(jsonOption())
    .action((file: string, flags: Flags) =>
      operate(context, file, (bot) =>
        printListing(terminal, matching(bot, flags), {
          ...{ json: flags.json, none: NONE },
          columns: {
            ID: ({ id }) => id,
            WHEN: ({ at }) => timeOf(at),
            KIND: ({ kind }) => kind,
            CHAT: originOf,
            ERROR: ({ error: { message } }) =>
              message.length > ERROR_WIDTH ? `${message.slice(0, ERROR_WIDTH)}…` : message,
          },
        }),
      ),
    )

  letters
    .command('show')
    .description('show one, with its error and what it holds')
    .addArgument(fileArgument())
    .argument('<id>', 'from the list')
    .addOption(jsonOption())
    .action((file: string, id: string, { json }: Flags) =>
      operate(context, file, async (bot) => {
        for await (const letter of matching(bot, {}))
          if (letter.id === id) return terminal.print(json ? jsonOf(letter) : describe(letter))
        throw new Failure('no', `There is no dead letter "${id}". Take an id from the list.`)
      }),
    )

  takingFilter(takingSelection(letters.command('replay').description('give them to the bot again'))).action(
    (file: string, given: string[], flags: Flags) =>
      operate(context, file, async (bot) => {
        const ids = await select(matching(bot, flags), given, 'dead letter')
        if (ids.length === 0) return terminal.note(NONE)
        const what = counted(ids.length, 'dead letter')
        if (flags.all) await terminal.confirm(`Replay ${what}? Users will get the replies.`, flags)
        await forEachId(terminal, 'Replaying', ids, (id) => bot.deadLetters.replay(id))
        terminal.print(`Handed ${what} to the bot. One that fails again returns under a new id.`)
      }),
  )

  takingFilter(takingSelection(letters.command('discard').description('take them off the list for good'))).action(
    (file: string, given: string[], flags: Flags) =>
      operate(context, file, async (bot) => {
        const ids = await select(matching(bot, flags), given, 'dead letter')
        if (ids.length === 0) return terminal.note(NONE)
        const what = counted(ids.length, 'dead letter')
        await terminal.confirm(`Discard ${what}, for good?`, flags)
        await forEachId(terminal, 'Discarding', ids, (id) => bot.deadLetters.discard(id))
        terminal.print(`Discarded ${what}.`)
      }),
  )
}

const describe = ({ id, at, kind, chat, job, error, content }: DeadLetter): string =>
  [
    `Id:      ${id}`,
    `When:    ${timeOf(at)}`,
    `Kind:    ${kind}`,
    `Chat:    ${oneLine(originOf({ chat, job }) ?? '-')}`,
    `Error:   ${(error.stack?.includes(error.message) ? error.stack : error.message).replaceAll('\n', '\n  ')}`,
    `Content: ${jsonOf(content)}`,
  ].join('\n')
