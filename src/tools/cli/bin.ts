#!/usr/bin/env node
import { Console } from 'node:console'
import { loadBot } from '../inspect/load.ts'
import { runCli } from './program.ts'

const { stdin, stdout, stderr } = process

// What the author's code logs must not get into a chart or into JSON.
globalThis.console = new Console(stderr)

// A reader such as `head` has seen enough.
stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
  process.exit()
})

const code = await runCli(process.argv.slice(2), { stdin, stdout, stderr, env: process.env, loadBot })

// The author's file may hold a server or a pool open, so the process would not end by itself.
await Promise.all([stdout, stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))))
process.exit(code)
