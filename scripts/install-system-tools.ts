// Installs what the tests need and npm does not bring: redis-server and Chromium.
import { spawnSync } from 'node:child_process'
import { accessSync, constants, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'

interface Tool {
  readonly name: string
  readonly apt: string
  readonly brew: readonly string[]
  readonly byHand: string
  isInstalled(): boolean
}

const CHROMIUM_COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']
const CHROMIUM_APPS = ['/Applications', join(homedir(), 'Applications')].flatMap((folder) =>
  ['Chromium', 'Google Chrome'].map((app) => `${folder}/${app}.app/Contents/MacOS/${app}`),
)

const TOOLS: readonly Tool[] = [
  {
    name: 'redis-server',
    apt: 'redis-server',
    brew: ['redis'],
    byHand: 'Install Redis 6.2 or later, with redis-server on the PATH.',
    isInstalled: () => isOnPath('redis-server'),
  },
  {
    name: 'Chromium',
    apt: 'chromium',
    brew: ['--cask', 'chromium'],
    byHand: 'Install Chromium or Chrome, and put it on the PATH or set CHROMIUM_PATH to its executable.',
    isInstalled: () =>
      Boolean(process.env.CHROMIUM_PATH) || CHROMIUM_COMMANDS.some(isOnPath) || CHROMIUM_APPS.some(isExecutable),
  },
]

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

function isOnPath(command: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => isExecutable(join(folder, command)))
}

function run(command: string, ...args: string[]): void {
  console.log(`$ ${command} ${args.join(' ')}`)
  spawnSync(command, args, { stdio: 'inherit' })
}

function aptGet(...args: string[]): void {
  // Through env, because sudo drops the variable.
  const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args]
  if (process.getuid?.() === 0) run('env', ...command)
  else run('sudo', 'env', ...command)
}

function install(tools: readonly Tool[]): void {
  const needed = `The tests need ${tools.map((tool) => tool.name).join(' and ')}.`
  if (isOnPath('apt-get') && (process.getuid?.() === 0 || isOnPath('sudo'))) {
    console.log(`${needed} Installing with apt-get.`)
    aptGet('update')
    // One at a time, so that a package that this system lacks does not stop the other.
    for (const tool of tools) aptGet('install', '--yes', '--no-install-recommends', tool.apt)
  } else if (isOnPath('brew')) {
    console.log(`${needed} Installing with Homebrew.`)
    for (const tool of tools) run('brew', 'install', ...tool.brew)
  }
}

const { CHROMIUM_PATH } = process.env
if (CHROMIUM_PATH && !isExecutable(CHROMIUM_PATH)) {
  console.error(`CHROMIUM_PATH is ${CHROMIUM_PATH}, which is not an executable file. Correct it, or unset it.`)
  process.exit(1)
}

const missing = (): Tool[] => TOOLS.filter((tool) => !tool.isInstalled())
if (missing().length > 0) install(missing())
for (const tool of missing()) {
  console.error(`The tests need ${tool.name}, which could not be installed. ${tool.byHand}`)
  process.exitCode = 1
}
