import { type ChildProcess, fork } from 'node:child_process'
import { createRequire } from 'node:module'
import { extname } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Problem } from '../view.ts'
import type { News, Request } from '../worker/protocol.ts'

const EXTENSION = extname(import.meta.url)
const MAIN = fileURLToPath(new URL(`../worker/main${EXTENSION}`, import.meta.url))

/** In a checkout, the worker is itself TypeScript. */
const execArgv = (): string[] =>
  EXTENSION === '.ts' ? ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href] : []

/** The playground's end of the process that runs a bot. */
export class BotProcess {
  /** Resolves when the process is gone: with why, unless it was killed from here. */
  readonly ended: Promise<Problem | undefined>
  readonly #child: ChildProcess
  readonly #waiting = new Map<number, (done: boolean) => void>()
  #requests = 0

  constructor(token: string, listener: (news: News) => void) {
    // Whatever the file does with BOT_TOKEN, it does not do it with the real one.
    const env = { ...process.env, BOT_TOKEN: token }
    const stdio = ['ignore', 'inherit', 'inherit', 'ipc'] as const
    const child = fork(MAIN, { env, stdio: [...stdio], execArgv: execArgv(), serialization: 'advanced' })
    // A process that is caught in a loop would not notice that the playground has gone.
    const kill = (): void => void child.kill('SIGKILL')
    let fatal: Problem | undefined
    this.#child = child
    process.once('exit', kill)
    child.on('message', (news: News) => {
      if (news.type === 'done') this.#waiting.get(news.id)?.(true)
      else if (news.type === 'fatal') fatal ??= news.problem
      else if (!child.killed) listener(news)
    })
    this.ended = new Promise((resolve) => {
      const end = (message: string): void => {
        process.off('exit', kill)
        for (const answer of this.#waiting.values()) answer(false)
        resolve(child.killed ? undefined : (fatal ?? { title: 'The bot has ended its process', message }))
      }
      child.on('error', (error) => end(error.message))
      child.once('close', (code, signal) => end(signal ? `It got ${signal}.` : `Its exit code was ${code}.`))
    })
  }

  /** False if the process ends first. */
  ask(request: Request): Promise<boolean> {
    const id = ++this.#requests
    return new Promise<boolean>((resolve) => {
      this.#waiting.set(id, resolve)
      this.#child.send({ id, request }, (error) => error && resolve(false))
    }).finally(() => this.#waiting.delete(id))
  }

  async kill(): Promise<void> {
    this.#child.kill('SIGKILL')
    await this.ended
  }
}
