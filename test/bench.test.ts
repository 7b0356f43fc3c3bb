import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { Api } from 'grammy'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { type Build, build } from '../bench/harness/build.ts'
import { CONTENDERS } from '../bench/harness/contenders.ts'
import { parseOptions } from '../bench/harness/options.ts'
import { checkSections, withSection } from '../bench/harness/page.ts'
import { ratio } from '../bench/harness/report.ts'
import { Transcripts } from '../bench/harness/transcripts.ts'
import { ROWS } from '../bench/rows/index.ts'
import { createEmulator } from '../src/tools/testing/emulator/index.ts'

describe('a run of the benchmark', () => {
  let built: Build
  beforeAll(async () => {
    built = await build()
  })
  afterAll(() => built.remove())

  /** Two to four chats. */
  const bench = (...args: string[]) =>
    promisify(execFile)(process.execPath, [built.main, '--scale', '0.002', '--runs', '1', ...args], {
      env: { ...process.env, TMPDIR: built.scratch },
      timeout: 55_000,
    })

  test('checks every reply of every contender', async () => {
    const file = join(built.scratch, 'results.json')
    const { stdout } = await bench('burst', '--only', 'all', '--json', file)
    const { data } = JSON.parse(readFileSync(file, 'utf8')).rows.burst
    for (const { name, label } of CONTENDERS) {
      expect(data[name], name).toMatchObject([{ updates: 40 }])
      expect(stdout).toContain(`| ${label} |`)
    }
  })

  test('takes the peers through a webhook and a flow with buttons too, and sums up a profile', async () => {
    const file = join(built.scratch, 'more.json')
    const { stdout } = await bench('webhook', 'flow', '--json', file, '--profile', built.scratch)
    const { webhook, flow } = JSON.parse(readFileSync(file, 'utf8')).rows
    const [twenty, eight] = [[{ updates: 20 }], [{ updates: 8 }]]
    expect(webhook.data).toMatchObject({ statechat: twenty, sessions: twenty, telegraf: twenty })
    expect(flow.data).toMatchObject({ statechat: eight, sessions: eight, conversations: eight, telegraf: eight })
    for (const part of ['HTTP', 'The store', 'XState'])
      expect(stdout).toMatch(new RegExp(`\\| ${part}.* \\| [\\d.]+% \\|`))
  })

  test('times a start', async () => {
    const { stdout } = await bench('startup', '--only', 'sqlite')
    expect(stdout).toMatch(/\| statechat, SQLite \| [\d,]+ \| one run \|/)
  })

  test('fails, and shows no figure, when a contender adds wrongly', async () => {
    const file = join(built.dist, 'bench/bots/sessions.js')
    writeFileSync(file, readFileSync(file, 'utf8').replace('total +=', 'total ='))
    await expect(bench('burst', '--only', 'sessions')).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/sessions: wrong transcript: chat \d+ got "Total: \d+" and expected "Total: \d+"/),
      stdout: expect.not.stringContaining('Updates/s'),
    })
  })
})

test('a ratio is taken round by round, over the rounds that both ran', () => {
  expect(ratio([10, 40, 90, 1000], [10, 10, 60])).toBe('1.50 (1.00 to 4.00)')
  expect(ratio([], [10])).toBe('')
})

describe('--write', () => {
  test('replaces one section, and leaves the rest of the page', () => {
    const page = (a: string) => `Intro\n<!-- a -->\n\n${a}\n\n<!-- /a -->\n<!-- b -->\nkept\n<!-- /b -->\n`
    expect(withSection(page('old'), 'a', 'new $&')).toBe(page('new $&'))
    expect(() => withSection(page('old'), 'c', '')).toThrow('Add <!-- c --> and <!-- /c -->')
  })

  test('finds a place for every row in the manual', () => {
    expect(() => checkSections(['setting', ...ROWS.map(({ name }) => name)])).not.toThrow()
  })

  test('publishes no figures but those of a default run', () => {
    expect(() => parseOptions(['--write', '--runs', '13'], [])).toThrow('Leave out --runs')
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
