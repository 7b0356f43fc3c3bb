import type { Command } from 'commander'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import type { ResumeCheck } from '../../../bot/operations/conversations.ts'
import { StoreMissing } from '../../../store/contract.ts'
import { fileArgument, jsonOption } from '../arguments.ts'
import { absenceOfStore, loadIsolated, loadWithoutToken, onStore } from '../bots.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'
import { placeOf } from '../operator/address.ts'
import { counted, jsonOf, oneLine } from '../terminal/printable.ts'
import { optionsOption, testOptionsIn } from './test-options.ts'

interface Flags {
  /** Undefined: check it if there is one. */
  readonly store?: boolean
  readonly options?: string
  readonly json?: boolean
}

export function addCheck(program: Command, context: Context): void {
  const { terminal } = context
  program
    .command('check')
    .description('find mistakes in the charts, and stored conversations that this code could not resume')
    .addArgument(fileArgument())
    .option('--store', 'fail when there is no store')
    .option('--no-store', 'check the charts only, with no token')
    .addOption(optionsOption())
    .addOption(jsonOption())
    .action(async (file: string, { store, options, json }: Flags) => {
      const bot = await (store === false ? loadWithoutToken : loadIsolated)(context, file)
      const { checkBot } = await import('../../testing/index.ts')
      const { allow } = (await testOptionsIn(options)) as NonNullable<Parameters<typeof checkBot>[1]>
      const findings = checkBot(bot, { allow })
      if (!json) {
        const flows = counted(bot[INTERNALS].routes().flows.size, 'flow')
        for (const { check, message } of findings) terminal.print(`${check}: ${message}`)
        terminal.print(`${flows}: ${counted(findings.length, 'problem')}.`)
      }
      const stored = store === false ? undefined : await checkStore(context, bot, store)
      const passed = findings.length === 0 && !stored?.failing
      if (json) terminal.print(jsonOf({ passed, findings, stored: stored ?? null }))
      else if (stored) terminal.print(storedLines(stored).join('\n'))
      if (!passed) throw new Failure('no')
    })
}

async function checkStore(context: Context, bot: Bot, required = false): Promise<ResumeCheck | undefined> {
  const { terminal } = context
  const skip = (absence: string): undefined => void terminal.note(`Stored conversations were not checked. ${absence}`)
  const absence = required ? undefined : absenceOfStore(bot)
  if (absence) return skip(absence)
  try {
    return await onStore(context, bot, () =>
      bot.conversations.check({ onProgress: terminal.progress('Checking conversations') }),
    )
  } catch (error) {
    if (required || !(error instanceof StoreMissing)) throw error
    return skip(error.message)
  }
}

function storedLines({ checked, failing, reasons }: ResumeCheck): string[] {
  const asked = reasons.reduce((sum, { asksAgain, count }) => sum + (asksAgain ? count : 0), 0)
  const lost = failing === asked ? 'none' : (failing - asked).toLocaleString('en')
  const more = asked > 0 ? `, and ${asked.toLocaleString('en')} would be asked for a missing answer` : ''
  return [
    ...reasons.flatMap(({ reason, count, examples, asksAgain }) => [
      `${asksAgain ? 'an answer is missing in' : 'cannot resume'} ${counted(count, 'conversation')}: ${oneLine(reason)}`,
      `  such as ${examples.map(placeOf).join('; ')}`,
    ]),
    `${counted(checked, 'stored conversation')}: ${lost} would be set aside${more}.`,
  ]
}
