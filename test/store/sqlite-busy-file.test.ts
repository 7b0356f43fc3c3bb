import { execFile, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextTick, setTimeout as pause } from 'node:timers/promises'
import { promisify } from 'node:util'
import Database from 'libsql'
import { expect, test } from 'vitest'
import { sqliteStore } from '../../src/store/sqlite/index.ts'
import { documented, eventually, numbered, open, startScript, temporaryFolder } from './harness.ts'

function startWriter(path: string, mailbox: string) {
  const { child, lines } = startScript('writing-worker.ts', path, mailbox)
  const writer = { mailbox, stored: 0, kill: () => Promise.all([once(child, 'close'), child.kill('SIGKILL')]) }
  lines.on('line', () => writer.stored++)
  return writer
}

test('no checkpoint runs while another process may commit, and no commit is lost', async () => {
  const path = join(temporaryFolder(), 'bot.sqlite')
  const db = await open(sqliteStore(path), { namespace: '1' })
  const writers = [startWriter(path, 'a'), startWriter(path, 'b')]
  const rival = new Database(path, { timeout: 0 })
  // Only a checkpoint writes to the database itself.
  const fileSize = () => statSync(path).size
  let [locked, overlaps] = [0, 0]
  while (fileSize() < 24 * 2 ** 20 || locked < 20 || writers.some(({ stored }) => stored === 0)) {
    try {
      rival.exec('BEGIN IMMEDIATE')
    } catch {
      await nextTick()
      continue
    }
    const before = fileSize()
    await pause(3)
    if (fileSize() !== before) overlaps++
    rival.exec('ROLLBACK')
    locked++
    await pause(2)
  }
  await Promise.all(writers.map(({ kill }) => kill()))
  expect(overlaps).toBe(0)
  for (const { mailbox, stored } of writers) {
    expect((await db.contents(mailbox)).inbox.slice(0, stored)).toEqual(numbered(stored))
  }
  expect(rival.prepare('PRAGMA integrity_check').raw().get()).toEqual(['ok'])
  rival.close()
})

test('the log of one process stays small', async () => {
  const path = join(temporaryFolder(), 'bot.sqlite')
  const db = await open(sqliteStore(path))
  for (let i = 0; i < 30; i++) await db.append([{ mailbox: '1', entry: 'x'.repeat(2 ** 19) }])
  expect(statSync(`${path}-wal`).size).toBeLessThan(5 * 2 ** 20)
})

test('the documented backup copies a store that is being written', async () => {
  const folder = temporaryFolder()
  const writer = startWriter(join(folder, 'statechat.sqlite'), 'a')
  await eventually(() => expect(writer.stored).toBeGreaterThan(20))
  const { stored } = writer
  const command = documented('sqlite3 ')
  if (spawnSync('sh', ['-c', 'command -v sqlite3']).status === 0) {
    await promisify(execFile)('sh', ['-c', command], { cwd: folder })
  } else {
    // A machine without that tool still runs the statement.
    const statement = /"([^"]+)"$/.exec(command)?.[1] ?? ''
    const file = new Database(join(folder, 'statechat.sqlite'))
    file.exec(statement.replace('copy.sqlite', join(folder, 'copy.sqlite')))
    file.close()
  }
  await writer.kill()
  const copy = await open(sqliteStore(join(folder, 'copy.sqlite')), { namespace: '1', mustExist: true })
  expect((await copy.contents('a')).inbox.slice(0, stored)).toEqual(numbered(stored))
})
