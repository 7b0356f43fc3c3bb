import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { vi } from 'vitest'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const PATIENCE = { timeout: 120_000 }

const { dependencies, devDependencies, peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

/**
 * Without what `npm test` and vitest say about this checkout, and without a token. As variables, npm's settings also
 * reach the install that it runs in a git clone.
 */
const ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(package|lifecycle|config_local_prefix)|INIT_CWD|NODE_(ENV|OPTIONS|PATH)|VITEST|GIT_|BOT_TOKEN|FORCE_COLOR)/.test(
          name,
        ),
    ),
  ),
  PATH: process.env.PATH?.split(':')
    .filter((folder) => !folder.startsWith(ROOT))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
}

export function attempt(cwd, command, ...args) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { cwd, env: ENV, maxBuffer: 2 ** 26 }, (error, out, err) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, out, err }),
    )
    child.stdin.end()
  })
}

export async function run(cwd, command, ...args) {
  const { code, out, err } = await attempt(cwd, command, ...args)
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code}:\n${out}\n${err}`)
  return out
}

/** Starts a program that goes on running. `end` sends a signal, and gives the exit code. */
export function serve(cwd, command, args, env = {}, options = {}) {
  const child = spawn(command, args, { ...options, cwd, env: { ...ENV, ...env } })
  const exited = once(child, 'exit')
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  return {
    async prints(pattern) {
      await vi.waitUntil(() => pattern.test(output) || child.exitCode !== null, PATIENCE).catch(() => {})
      if (!pattern.test(output)) throw new Error(`${command} never wrote ${pattern}:\n${output}`)
      return pattern.exec(output)[0]
    },
    async end(signal) {
      child.kill(signal)
      return (await exited)[0]
    },
  }
}

/** The project as it would be if all were committed now, in a repository of its own. */
export async function copySource(scratch) {
  const source = join(scratch, 'source')
  const files = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  for (const file of files.split('\0'))
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(source, file))
  const settings = [
    'user.name=statechat',
    'user.email=statechat@example.invalid',
    'commit.gpgsign=false',
    'core.hooksPath=.git/no-hooks',
  ]
  await run(source, 'git', 'init', '--quiet')
  await run(source, 'git', 'add', '.')
  await run(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '-m', 'Snapshot')
  return source
}

export const gitUrlOf = (source) => `git+${pathToFileURL(source)}`

export async function pack(source, scratch) {
  symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'))
  await run(source, 'npm', 'pack', '--pack-destination', scratch)
  return join(
    scratch,
    readdirSync(scratch).find((name) => name.endsWith('.tgz')),
  )
}

/** A new project with statechat, the peers that npm adds by itself, and a compiler. */
export async function install(folder, spec) {
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  await run(
    folder,
    'npm',
    'install',
    spec,
    ...['typescript', '@types/node'].map((name) => `${name}@${devDependencies[name]}`),
  )
  return folder
}

/** A project with the installed statechat and every optional peer, which are the checkout's, to save an install. */
export function withPeers(folder, installed) {
  cpSync(join(installed, 'node_modules/statechat'), join(folder, 'node_modules/statechat'), { recursive: true })
  for (const name of [...Object.keys({ ...dependencies, ...peerDependencies }), '@types/node']) {
    mkdirSync(join(folder, 'node_modules', name, '..'), { recursive: true })
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name))
  }
  writeFileSync(join(folder, 'package.json'), '{}')
  return folder
}

/** The compiler's errors in these files and in statechat's declarations. Other packages' are not ours to mend. */
export async function typeErrors(folder, files) {
  const config = `tsconfig.${Object.keys(files)[0]}.json`
  const compilerOptions = {
    target: 'es2023',
    lib: ['es2023'],
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmit: true,
    declaration: true,
    skipLibCheck: false,
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  writeFileSync(join(folder, config), JSON.stringify({ compilerOptions, files: Object.keys(files) }))
  const { out, err } = await attempt(
    folder,
    process.execPath,
    'node_modules/typescript/bin/tsc',
    '-p',
    config,
    '--pretty',
    'false',
  )
  return `${out}${err}`.split('\n').filter((line) => /^\S/.test(line) && !/^node_modules\/(?!statechat\/)/.test(line))
}
