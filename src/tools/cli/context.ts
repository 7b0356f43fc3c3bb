import type { Bot } from '../../bot/bot.ts'
import type { LoadOptions } from '../inspect/load.ts'
import type { Streams, Terminal } from './terminal/terminal.ts'

/** All that the command line takes from its process. */
export interface Surroundings extends Streams {
  readonly env: NodeJS.ProcessEnv
  loadBot(file: string, options: LoadOptions): Promise<Bot>
}

export interface Context extends Surroundings {
  readonly terminal: Terminal
}
