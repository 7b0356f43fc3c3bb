import { createInterface } from 'node:readline'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import { errorMessage } from '../../../checks.ts'
import { sleep, systemClock } from '../../../clock.ts'
import { sqliteStore } from '../../../store/sqlite/index.ts'
import { createEmulator } from '../../testing/emulator/index.ts'
import { problemLog } from '../terminal/log.ts'
import { oneLine, printable } from '../terminal/printable.ts'
import { CLEAR_LINE, type Streams } from '../terminal/terminal.ts'
import { LiveBot } from './live-bot.ts'
import { Screen } from './screen.ts'
import { withColour, withoutColour } from './styled.ts'
import { act, HELP } from './typing.ts'

/** How long piped input waits at its end for tasks, some of which run for good. */
const LAST_TASKS_MS = 30_000

export interface ChatOptions {
  /** An SQLite file that keeps the conversations between runs. Default: memory. */
  readonly data?: string
  /** The user's language tag. */
  readonly language?: string
  /** Default: the process's. */
  readonly streams?: Streams
}

/**
 * Lets one user chat with a bot, on the emulator and in real time. A piped line is sent once the bot has answered the
 * one before. Resolves at the end of input, with the bot stopped, and tells how many lines could not be acted on.
 */
export async function chatInTerminal<Services>(
  bot: Bot<Services>,
  options: ChatOptions = {},
): Promise<{ readonly refused: number }> {
  const { data = ':memory:', language, streams: { stdin, stdout, stderr } = process } = options
  const interactive = stdin.isTTY === true && stdout.isTTY === true
  const lines = createInterface({ input: stdin, prompt: 'You: ', ...(interactive && { output: stdout }) })
  // Asked for now, so that what arrives while the bot starts is kept.
  const input = lines[Symbol.asyncIterator]()
  const leaving = new AbortController()
  let prompts = interactive
  lines.on('close', () => {
    prompts = false
    if (!interactive) return
    stdout.write(CLEAR_LINE)
    leaving.abort()
  })

  const write = (text: string, stream: NodeJS.WritableStream = stdout): void => {
    if (prompts) stdout.write(CLEAR_LINE)
    stream.write(`${text}\n`)
    if (prompts) lines.prompt(true)
  }
  const warn = (text: string): void => write(printable(text), stderr)

  const emulator = createEmulator()
  const user = emulator.user({ languageCode: language })
  const screen = new Screen(user, write, stdout.isTTY && !process.env.NO_COLOR ? withColour : withoutColour)
  emulator.subscribe((change) => screen.show(change))
  const live = new LiveBot(bot[INTERNALS], emulator, sqliteStore(data), problemLog(warn))
  let refused = 0

  const take = async (line: string): Promise<'quit' | undefined> => {
    if (!interactive) write(`You: ${oneLine(line)}`)
    try {
      const request = act(line, user, screen)
      if (request === 'quit') return request
      if (request === 'help') write(HELP)
      if (typeof request === 'object') await sleep(systemClock, request.waitMs, leaving.signal)
    } catch (error) {
      refused++
      warn(errorMessage(error))
    }
    return undefined
  }

  try {
    await live.start()
    await live.settle()
    if (interactive) write('Send /help for the commands of the bot, :help for those of this chat, and Ctrl+D to leave.')
    for await (const line of input) {
      if (line.trim() !== '' && (await take(line)) === 'quit') return { refused }
      if (prompts) lines.prompt(true)
      if (!interactive) await live.settle()
    }
    if (!interactive && !(await live.finishTasks(LAST_TASKS_MS)))
      warn('A task is still running. End the input with :wait and a time to see it finish.')
    return { refused }
  } finally {
    lines.close()
    await live.stop()
    await emulator.close()
  }
}
