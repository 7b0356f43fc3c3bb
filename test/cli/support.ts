import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PassThrough, Writable } from 'node:stream'
import { onTestFinished, vi } from 'vitest'
import { runCli } from '../../src/tools/cli/program.ts'

export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 })

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-cli-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export function recorder(isTTY = false) {
  const stream = new Writable({
    write(chunk, _encoding, done) {
      stream.text += chunk
      done()
    },
  })
  return Object.assign(stream, { isTTY, text: '' })
}

/** Starts a command in this process. `makeBot` stands for importing the file. */
export function startCli(makeBot, args, { tty = false } = {}) {
  const streams = { stdin: Object.assign(new PassThrough(), { isTTY: tty }), stdout: recorder(tty), stderr: recorder() }
  const loadBot = async (_file, { onCreate }) => {
    const bot = makeBot()
    onCreate?.(bot)
    return bot
  }
  const words = typeof args === 'string' ? args.split(' ').filter(Boolean) : args
  const ended = runCli(words, { ...streams, env: {}, loadBot }).then((code) => ({
    code,
    out: streams.stdout.text,
    err: streams.stderr.text,
  }))
  return { ...streams, ended }
}

export function cli(makeBot, args, { input = '', tty = false } = {}) {
  const { stdin, ended } = startCli(makeBot, args, { tty })
  stdin.end(input)
  return ended
}

/** What a terminal would act on. */
export const CONTROLS = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/u

export const HOSTILE = 'a\x1b]0;title\x07\x1b[2J\x9b31m\u202eb\nBot: forged'
