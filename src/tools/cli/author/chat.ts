import type { Command } from 'commander'
import { fileArgument } from '../arguments.ts'
import { loadWithoutToken } from '../bots.ts'
import { chatInTerminal } from '../chat/index.ts'
import { HELP } from '../chat/typing.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'

export function addChat(program: Command, context: Context): void {
  program
    .command('chat')
    .description('chat with the bot in this terminal, or pipe a dialogue in')
    .addArgument(fileArgument())
    .option('--data <file>', 'keep conversations between runs in this SQLite file')
    .option('--language <tag>', "the user's language, such as de")
    .addHelpText('after', `\n${HELP}`)
    .action(async (file: string, options: { data?: string; language?: string }) => {
      const { refused } = await chatInTerminal(await loadWithoutToken(context, file), { ...options, streams: context })
      if (refused > 0 && !context.stdin.isTTY) throw new Failure('no')
    })
}
