import { spawnSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { temporaryFolder } from './harness.ts'

/** Stands in for a package manager: "installs" its last argument next to itself. */
const INSTALLER = `for last; do :; done
[ "$last" = redis ] && last=redis-server
/bin/cp "$0" "$PATH/$last"`

/** Runs the script with nothing on the PATH but these shell scripts, so that it can install nothing real. */
function runWith(commands: Record<string, string>, env = {}) {
  const folder = temporaryFolder()
  const all = { env: 'exec /usr/bin/env "$@"', sudo: 'exec "$@"', ...commands }
  for (const [name, body] of Object.entries(all))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 })
  return spawnSync(process.execPath, ['--import', 'tsx', 'scripts/install-system-tools.ts'], {
    env: { PATH: folder, HOME: folder, ...env },
    encoding: 'utf8',
  })
}

// A Mac's browser is found whatever the PATH is.
describe.skipIf(existsSync('/Applications'))('install-system-tools', () => {
  test('is silent when all is there', () => {
    const result = runWith({ 'redis-server': '', 'apt-get': INSTALLER }, { CHROMIUM_PATH: process.execPath })
    expect(result).toMatchObject({ status: 0, stdout: '', stderr: '' })
  })

  test('announces and installs only what is missing, with apt-get', () => {
    const { status, stdout } = runWith({ chromium: '', 'apt-get': INSTALLER })
    expect(stdout).toMatch(/^The tests need redis-server\. .*apt-get update.*apt-get install .* redis-server\n$/s)
    expect(status).toBe(0)
  })

  test('installs with Homebrew', () => {
    const { status, stdout } = runWith({ brew: INSTALLER })
    expect(stdout).toContain('$ brew install redis\n$ brew install --cask chromium')
    expect(status).toBe(0)
  })

  test.each([{}, { 'apt-get': 'exit 100' }])('says what to install by hand with %j', (commands) => {
    const { status, stderr } = runWith(commands as Record<string, string>)
    expect(stderr).toMatch(/Install Redis 6.2 or later.*\n.*set CHROMIUM_PATH/)
    expect(status).toBe(1)
  })

  test('refuses a CHROMIUM_PATH that leads nowhere', () => {
    const result = runWith({ 'redis-server': '' }, { CHROMIUM_PATH: '/no/browser' })
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('CHROMIUM_PATH is /no/browser') })
  })
})
