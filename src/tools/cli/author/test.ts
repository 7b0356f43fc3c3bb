import type { Command } from 'commander'
import { fileArgument, jsonOption, numberFrom, several } from '../arguments.ts'
import { loadWithoutToken } from '../bots.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'
import { flowsOf } from '../flows.ts'
import { counted, jsonOf } from '../terminal/printable.ts'
import { optionsOption, testOptionsIn } from './test-options.ts'

interface Flags {
  readonly flow?: string[]
  readonly coverage?: number
  readonly options?: string
  readonly json?: boolean
}

export function addTest(program: Command, context: Context): void {
  const { terminal } = context
  program
    .command('test')
    .description('generate tests from the flows, run them, and report coverage')
    .addArgument(fileArgument())
    .option('--flow <id>', 'only this flow; may be repeated', several)
    .option('--coverage <percent>', 'fail when less of a flow is covered', numberFrom(0, 100))
    .addOption(optionsOption())
    .addOption(jsonOption())
    .action(async (file: string, { flow, coverage, options, json }: Flags) => {
      const bot = await loadWithoutToken(context, file)
      flowsOf(bot, flow)
      const { formatCoverage, runGeneratedTests } = await import('../../testing/index.ts')
      const advance = terminal.progress('Running tests')
      const run = await runGeneratedTests(bot, {
        ...(await testOptionsIn(options)),
        ...(flow && { flows: flow }),
        ...(coverage !== undefined && { coverage }),
        onResult: (_result, done, total) => advance(done, total),
      })
      if (json) terminal.print(jsonOf(run))
      else {
        const failed = run.results.filter(({ failure }) => failure)
        for (const { name, failure } of failed)
          terminal.print(`FAIL ${name}\n${failure?.message}\n`.replace(/\n(?=.)/g, '\n  '))
        terminal.print(`${formatCoverage(run.coverage).trimEnd()}\n`)
        terminal.print(`${counted(run.results.length - failed.length, 'test')} passed, ${failed.length} failed.`)
      }
      if (!run.passed) throw new Failure('no')
    })
}
