import type { Command } from 'commander'
import { botFileAt } from '../../inspect/load.ts'
import { numberFrom } from '../arguments.ts'
import { hideToken } from '../bots.ts'
import type { Context } from '../context.ts'

export function addDev(program: Command, context: Context): void {
  program
    .command('dev')
    .description('open the playground: a chat beside the live statechart')
    .argument('<file...>', 'the file that creates your bot, or one for each of several bots')
    .option('-p, --port <port>', 'on 127.0.0.1; 0 takes any (default: 4400, or the next free)', numberFrom(0, 65_535))
    .option('--no-open', 'do not open a browser')
    .action(async (files: string[], { port, open }: { port?: number; open: boolean }) => {
      for (const file of files) botFileAt(file)
      hideToken(context)
      const { startPlayground } = await import('../../inspect/playground/index.ts')
      const playground = await startPlayground({ files, port, open: open && context.stdout.isTTY === true })
      const interrupted = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve))
      context.terminal.print(`The playground is at ${playground.url}\nPress Ctrl+C to stop it.`)
      await interrupted
      await playground.close()
    })
}
