import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import type { Question } from '../bots/probe.ts'

const BUILD = new URL('../../', import.meta.url)
const ANSWER_MS = 60_000

const running = new Set<ChildProcess>()
process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

/** A bot on plain Node. It inherits no variable, so that no real token, webhook or proxy can reach it. */
export class BotProcess {
  /** By `performance.now()`. */
  readonly startedAt = performance.now()
  readonly #child: ChildProcess
  #output = ''
  #answered: Promise<unknown> = Promise.resolve()

  constructor(program: string, env: Readonly<Record<string, string>>, died: (reason: string) => void) {
    const flags = ['--expose-gc', '--import', new URL('bench/bots/probe.js', BUILD).href]
    const child = spawn(process.execPath, [...flags, fileURLToPath(new URL(program, BUILD))], {
      env,
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    })
    this.#child = child
    running.add(child)
    for (const stream of [child.stdout, child.stderr]) {
      stream?.on('data', (chunk) => {
        this.#output = (this.#output + chunk).slice(-3000)
      })
    }
    child.on('error', (error) => died(error.message))
    child.once('close', (code, signal) => {
      if (running.delete(child)) died(`its process ended with ${signal ?? code}`)
    })
  }

  /** The end of what it has printed. */
  get output(): string {
    return this.#output
  }

  ask(question: Question, argument = ''): Promise<number> {
    const answer = this.#answered.then(async () => {
      this.#child.send([question, argument])
      const [value] = await once(this.#child, 'message', { signal: AbortSignal.timeout(ANSWER_MS) })
      return value as number
    })
    this.#answered = answer.catch(() => {})
    return answer
  }

  /** Suspends the bot, so that it stays warm and claims nothing while its store is filled. */
  async suspendedDuring(work: () => Promise<void>): Promise<void> {
    this.#child.kill('SIGSTOP')
    await work().finally(() => this.#child.kill('SIGCONT'))
  }

  async kill(): Promise<void> {
    if (running.delete(this.#child)) await Promise.all([once(this.#child, 'close'), this.#child.kill('SIGKILL')])
  }
}
