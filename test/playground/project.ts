import { mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { onTestFinished } from 'vitest'

/** An author's folder, for the length of a test. `statechat` resolves by this checkout's tsconfig. */
export function createProject(files: Record<string, string>) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'statechat project ')))
  const path = (name: string) => join(folder, name)
  /** As editors do, by replacing the file. */
  const save = (name: string, text: string) => {
    mkdirSync(dirname(path(name)), { recursive: true })
    writeFileSync(path(`${name}~`), text)
    renameSync(path(`${name}~`), path(name))
  }
  mkdirSync(path('node_modules'))
  symlinkSync(resolve('node_modules/xstate'), path('node_modules/xstate'), 'junction')
  for (const [name, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) save(name, text)
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return { path, save }
}

export const counterFlow = (word: string, state = 'counting') => `
import { reply } from 'statechat'
import { assign, createMachine } from 'xstate'

export const counter = createMachine({
  id: 'counter',
  context: { count: 0 },
  initial: '${state}',
  states: {
    ${state}: {
      entry: reply('Go on.'),
      after: { 3600000: 'over' },
      on: { text: { actions: [assign({ count: ({ context }) => context.count + 1 }), reply(({ context }) => '${word} ' + context.count)] } },
    },
    over: { type: 'final', entry: reply('Time is up.') },
  },
})
`

/** It exports nothing and starts itself, as the first bot in the README does. */
export const counterBot = (more = '', options = '') => `
import { createBot, sqliteStore } from 'statechat'
import { counter } from './flows/counter.ts'

const bot = createBot({ token: process.env.BOT_TOKEN, ${options} })
bot.command('count', counter)
${more}
await bot.start()
`
