import { mkdirSync, writeFileSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import type { Command } from 'commander'
import type { Context } from '../context.ts'
import { specFor } from './dependency.ts'
import { projectFiles } from './project.ts'

const NEXT = `  npm install
  npm run dev      the playground, with no token
  npm test         the generated tests
  npm start        on Telegram, with BOT_TOKEN set to a token from @BotFather`

export function addInit(program: Command, { terminal }: Context): void {
  program
    .command('init')
    .description('create a small project: a bot, and its generated tests')
    .argument('[folder]', 'where', '.')
    .option(
      '--from <spec>',
      'where npm gets statechat: a version, a tarball or a git URL (default: as this one was got)',
    )
    .action((given: string, { from }: { from?: string }) => {
      const folder = resolve(given)
      const files = projectFiles(folder, from && specFor(folder, from, process.cwd()))
      mkdirSync(folder, { recursive: true })
      for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
      const goThere = relative('.', folder) === '' ? '' : `  cd ${/\s/.test(given) ? `"${given}"` : given}\n`
      terminal.print(`Wrote ${Object.keys(files).join(', ')}. Next:\n\n${goThere}${NEXT}`)
    })
}
