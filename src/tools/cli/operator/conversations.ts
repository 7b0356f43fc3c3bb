import type { Command } from 'commander'
import type { Address } from '../../../address.ts'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import type { ConversationInfo } from '../../../bot/operations/stored-conversations.ts'
import { errorMessage } from '../../../checks.ts'
import { eventLabel } from '../../inspect/chart/labels.ts'
import { fileArgument, jsonOption, numberFrom, telegramId, yesOption } from '../arguments.ts'
import { operate } from '../bots.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'
import { flowsOf } from '../flows.ts'
import { printListing } from '../terminal/listing.ts'
import { jsonOf, oneLine } from '../terminal/printable.ts'
import { type AddressFlags, addressFrom, placeOf, takingAddress, timeOf } from './address.ts'
import { countByState, isIn, stateName } from './states.ts'

interface Filter {
  readonly flow?: string
  readonly state?: string
  readonly chat?: number
  readonly limit?: number
}

type Flags = AddressFlags & Filter & { readonly json?: boolean; readonly yes?: boolean }

export function addConversations(program: Command, context: Context): void {
  const { terminal } = context
  const conversations = program.command('conversations').description('list, count, show and reset conversations')
  const none = 'There are no such conversations.'
  const takingFilter = (command: Command): Command =>
    command
      .addArgument(fileArgument())
      .option('--flow <id>', 'only this flow')
      .option('--state <path>', 'only in this state or inside it, such as form.age')
      .option('--chat <id>', 'only in this chat', telegramId)
      .addOption(jsonOption())

  takingFilter(conversations.command('list').description('list stored conversations, in no order'))
    .option('--limit <count>', 'stop after so many', numberFrom(1, Number.MAX_SAFE_INTEGER))
    .action((file: string, flags: Flags) =>
      operate(context, file, (bot) =>
        printListing(terminal, matching(context, bot, flags), {
          ...{ json: flags.json, none },
          columns: {
            CHAT: ({ address }) => placeOf(address),
            FLOW: ({ flow }) => flow,
            STATE: ({ state }) => stateName(state),
            'NEXT TIMER': ({ timers }) => timers.map(({ due }) => timeOf(due)).sort()[0],
            TASKS: ({ tasks }) => tasks.join(', ') || undefined,
          },
        }),
      ),
    )

  takingFilter(conversations.command('count').description('count the conversations in each state')).action(
    (file: string, flags: Flags) =>
      operate(context, file, async (bot) =>
        printListing(terminal, await countByState(matching(context, bot, flags)), {
          ...{ json: flags.json, none },
          columns: {
            FLOW: (it) => it.flow,
            VERSION: (it) => it.version,
            STATE: (it) => it.state,
            COUNT: (it) => it.count,
          },
        }),
      ),
  )

  takingAddress(conversations.command('show').description("show a conversation's state, context, timers and tasks"))
    .option('--flow <id>', 'which, where a member is in several')
    .addOption(jsonOption())
    .action((file: string, chat: number, flags: Flags) =>
      operate(context, file, async (bot) => {
        const found = await find(context, bot, addressFrom(chat, flags), flags.flow)
        terminal.print(flags.json ? jsonOf(found) : describe(found))
      }),
    )

  takingAddress(conversations.command('reset').description('end a conversation without a word to its user'))
    .option('--flow <id>', 'which, where a member is in several')
    .addOption(yesOption())
    .action((file: string, chat: number, flags: Flags) =>
      operate(context, file, async (bot) => {
        const address = addressFrom(chat, flags)
        const found = await find(context, bot, address, flags.flow)
        const what = `"${found.flow}" in the state ${stateName(found.state)} at ${placeOf(address)}`
        await terminal.confirm(`End ${what}, with its timers and tasks?`, flags)
        // By flow, so that it cannot hit what the user has begun while the question was open.
        await bot.conversations.reset(address, bot[INTERNALS].routes().flows.get(found.flow))
        terminal.print('The reset is stored. A running bot applies it now, and any other when it starts.')
      }),
    )
}

async function* matching({ terminal }: Context, bot: Bot, filter: Filter): AsyncIterable<ConversationInfo> {
  const { flow, state, chat, limit } = filter
  let count = 0
  for await (const info of terminal.counting('Reading conversations', bot.conversations.list())) {
    if ((flow ?? info.flow) !== info.flow || (chat ?? info.address.chatId) !== info.address.chatId) continue
    if (state !== undefined && !isIn(info.state, state)) continue
    yield info
    if (++count === limit) return
  }
}

/** One that this code cannot resume is just what an operator wants to see, so that is shown as it is stored. */
async function find(context: Context, bot: Bot, address: Address, flow: string | undefined): Promise<ConversationInfo> {
  const [machine] = flow === undefined ? [] : flowsOf(bot, [flow])
  try {
    const found = await bot.conversations.get(address, machine as never)
    if (found) return found
  } catch (error) {
    if ((error as Error).name !== 'Unresumable') throw error
    context.terminal.note(`This code cannot resume the conversation. ${oneLine(errorMessage(error))}`)
    const inChat: ConversationInfo[] = []
    for await (const info of matching(context, bot, { flow, chat: address.chatId })) inChat.push(info)
    const stored = inChat.find((info) => placeOf(info.address) === placeOf(address))
    if (stored) return stored
    throw new Failure('no', `See what is stored with: statechat chats export <file> ${address.chatId}`)
  }
  throw notFound(address)
}

function notFound(address: Address): Failure {
  const hint = address.chatId < 0 && address.userId === undefined ? " For a member's own, add --user." : ''
  return new Failure('no', `There is no conversation at ${placeOf(address)}.${hint}`)
}

const describe = ({ flow, version, address, state, timers, tasks, context }: ConversationInfo): string =>
  [
    ...[
      `Chat:    ${placeOf(address)}`,
      `Flow:    ${flow}, version ${version}`,
      `State:   ${stateName(state)}`,
      ...timers.map(({ due, event }) => `Timer:   ${timeOf(due)} ${eventLabel(event)}`),
      ...tasks.map((task) => `Task:    ${task}`),
    ].map(oneLine),
    `Context: ${jsonOf(context)}`,
  ].join('\n')
