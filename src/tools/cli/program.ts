import { Command, CommanderError } from 'commander'
import { errorMessage } from '../../checks.ts'
import { addChat } from './author/chat.ts'
import { addCheck } from './author/check.ts'
import { addDev } from './author/dev.ts'
import { addGraph } from './author/graph.ts'
import { addTest } from './author/test.ts'
import type { Surroundings } from './context.ts'
import { EXIT, Failure } from './failure.ts'
import { addInit } from './init/command.ts'
import { manifest } from './manifest.ts'
import { addChats } from './operator/chats.ts'
import { addConversations } from './operator/conversations.ts'
import { addDeadLetters } from './operator/dead-letters.ts'
import { addSetAside } from './operator/set-aside.ts'
import { Terminal } from './terminal/terminal.ts'

const AFTERWORD = `
<file> is the TypeScript or JavaScript file that creates your bot. It is imported, and bot.start() does nothing.

Exit codes:
  0  done
  1  a test failed, a check found something, there is no such thing, or you declined
  2  wrong usage
  3  the file, the store or a port cannot be used`

/** Runs one command, and gives its exit code. */
export async function runCli(args: readonly string[], surroundings: Surroundings): Promise<number> {
  const terminal = new Terminal(surroundings)
  const context = { ...surroundings, terminal }
  const program = new Command('statechat')
    .description('Build, test and operate a statechat bot.')
    .version(manifest.version)
    .exitOverride()
    .showHelpAfterError('Add --help to see what the command takes.')
    .configureOutput({
      writeOut: (text) => terminal.print(text.replace(/\n$/, '')),
      writeErr: (text) => terminal.note(text.replace(/\n$/, '')),
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    })
    .addHelpText('after', AFTERWORD)

  program.commandsGroup('With no token, and never on your store:')
  for (const add of [addInit, addDev, addChat, addGraph, addTest]) add(program, context)
  program.commandsGroup("On the bot's own store, beside a running bot or without one:")
  for (const add of [addCheck, addConversations, addChats, addSetAside, addDeadLetters]) add(program, context)

  try {
    await program.parseAsync(args, { from: 'user' })
    return EXIT.done
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage
    if (errorMessage(error) !== '') terminal.note(`error: ${errorMessage(error)}`)
    return error instanceof Failure ? error.exitCode : EXIT.unable
  }
}
