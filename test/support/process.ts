import { type ChildProcess, spawn } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

const PATIENCE_MS = 90_000
const KEPT_CHARACTERS = 2_000_000

const children = new Set<ChildProcess>()
process.once('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})

/** A bot in a process of its own, started as its author would start it. */
export class BotProcess {
  /** Standard output and standard error. */
  output = ''
  onOutput: (text: string) => void = () => {}
  readonly exited: Promise<{ code: number | null; signal: NodeJS.Signals | null }>
  readonly #child: ChildProcess
  readonly #news = new EventEmitter().setMaxListeners(0)

  /** It inherits no setting, so that it cannot find a real bot or a real Redis. */
  constructor(file: string, settings: { TELEGRAM_API_ROOT: string } & Record<string, string | undefined>) {
    const { PATH, TMPDIR } = process.env
    const loader = file.endsWith('.ts') ? ['--import', 'tsx'] : []
    const child = spawn(process.execPath, [...loader, file], { cwd: ROOT, env: { PATH, TMPDIR, ...settings } })
    this.#child = child
    children.add(child)
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        this.output = (this.output + text).slice(-KEPT_CHARACTERS)
        this.onOutput(text)
        this.#news.emit('news')
      })
    }
    this.exited = once(child, 'close').then(([code, signal]) => {
      children.delete(child)
      this.#news.emit('news')
      return { code, signal }
    })
  }

  get alive(): boolean {
    return children.has(this.#child)
  }

  get polled(): boolean {
    return this.output.includes('Polling for updates')
  }

  /** Resolves once the process has written this. */
  async prints(text: string): Promise<this> {
    const signal = AbortSignal.timeout(PATIENCE_MS)
    while (!this.output.includes(text)) {
      if (!this.alive || signal.aborted) throw new Error(`The bot never wrote "${text}":\n${this.output.slice(-3000)}`)
      await once(this.#news, 'news', { signal }).catch(() => {})
    }
    return this
  }

  running(): Promise<this> {
    return this.prints('The bot is running')
  }

  write(text: string): void {
    // A process that has died is found out by whoever waits for it.
    this.#child.stdin?.on('error', () => {}).write(text)
  }

  /** `kill -9`. */
  kill(): BotProcess['exited'] {
    this.#child.kill('SIGKILL')
    return this.exited
  }

  terminate(): BotProcess['exited'] {
    this.#child.kill('SIGTERM')
    return this.exited
  }

  freeze(): void {
    this.#child.kill('SIGSTOP')
  }

  thaw(): void {
    this.#child.kill('SIGCONT')
  }
}
