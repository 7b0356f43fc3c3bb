import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { Api } from 'grammy'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { type Build, build } from '../bench/harness/build.ts'
import { CONTENDERS } from '../bench/harness/contenders.ts'
import { Transcripts } from '../bench/harness/transcripts.ts'
import { createEmulator } from '../src/testing/emulator/index.ts'

describe('a run of the benchmark', () => {
  let built: Build
  beforeAll(() => {
    built = build()
  })
  afterAll(() => built.remove())

  /** Four chats of ten updates. */
  const bench = (...args: string[]) =>
    promisify(execFile)(process.execPath, [built.main, 'burst', '--scale', '0.002', '--runs', '1', ...args], {
      env: { ...process.env, TMPDIR: built.scratch },
      timeout: 55_000,
    })

  test('checks every reply of every contender', async () => {
    const file = join(built.scratch, 'results.json')
    const { stdout } = await bench('--only', 'all', '--json', file)
    const { data } = JSON.parse(readFileSync(file, 'utf8')).rows.burst
    for (const { name, label } of CONTENDERS) {
      expect(data[name], name).toMatchObject([{ updates: 40 }])
      expect(stdout).toContain(`| ${label} |`)
    }
  })

  test('fails, and shows no figure, when a contender adds wrongly', async () => {
    const file = join(built.dist, 'bench/bots/sessions.js')
    writeFileSync(file, readFileSync(file, 'utf8').replace('total +=', 'total ='))
    await expect(bench('--only', 'sessions')).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/sessions: wrong transcript: chat \d+ got "Total: \d+" and expected "Total: \d+"/),
      stdout: expect.not.stringContaining('Updates/s'),
    })
  })
})

test.each([
  [['two', 'one'], 'got "two" and expected "one"'],
  [['one', 'one'], 'got "one" and expected "two"'],
  [['one', 'two', 'two'], 'got "two" and expected nothing'],
  [['one'], 'Missing replies: 1, such as "two"'],
  [['one', ''], 'sendMessage was refused'],
])('the replies %j do not pass for "one", "two"', async (replies, failure) => {
  const emulator = createEmulator({ history: false })
  const transcripts = new Transcripts(emulator, 10)
  const api = new Api(emulator.token, { fetch: emulator.fetch })
  const { id } = emulator.user()
  transcripts.expect(id, 'one')
  transcripts.expect(id, 'two')
  for (const text of replies) await api.sendMessage(id, text).catch(() => {})
  await expect(transcripts.complete()).rejects.toThrow(failure)
})
