import { resolve } from 'node:path'
import { systemClock } from '../../../../clock.ts'
import type { StoreImage } from '../../../../store/sqlite/image.ts'
import type { MovableClock } from '../movable-clock.ts'
import type { BotView, Problem } from '../view.ts'
import { createQueue, within } from '../waiting.ts'
import type { Loaded, News, Request } from '../worker/protocol.ts'
import { BotProcess } from './bot-process.ts'
import { Watcher } from './watcher.ts'

const HALT_MS = 3000
const STUCK_MS = 8000

export interface ReloaderParts {
  readonly file: string
  readonly token: string
  readonly apiRoot: Promise<string>
  readonly clock: MovableClock
  onNews(news: News): void
  onChange(): void
  onStarted(): void
}

/** Keeps a bot running as its files change, and its store from one process to the next. */
export class Reloader {
  status: BotView['status'] = 'starting'
  loadProblem: Problem | undefined
  loaded: Loaded | undefined
  image: StoreImage | undefined
  runs = 0
  readonly #parts: ReloaderParts
  readonly #watcher: Watcher
  readonly #inOrder = createQueue()
  #current: BotProcess | undefined
  /** Still loading or starting. */
  #next: BotProcess | undefined
  #attempts = 0
  #closed = false

  constructor(parts: ReloaderParts) {
    this.#parts = parts
    this.#watcher = new Watcher(parts.file, () => void this.restart())
  }

  get isUp(): boolean {
    return this.#current !== undefined
  }

  /** False if no bot is running, or it ends first. */
  async ask(request: Request): Promise<boolean> {
    const process = this.#current
    if (!process) return false
    const cancel = systemClock.after(STUCK_MS, () => this.status === 'running' && this.#set('stuck'))
    const done = await process.ask(request)
    cancel()
    if (done && this.status === 'stuck') this.#set('running')
    return done
  }

  /** Loads the files afresh. The bot that runs gives way only once they have loaded. */
  restart(): Promise<void> {
    const attempt = this.#newAttempt()
    return this.#inOrder(async () => {
      const apiRoot = await this.#parts.apiRoot
      if (attempt !== this.#attempts || this.#closed) return
      this.#set('starting')
      await this.#replace(apiRoot)
      this.#next = undefined
      if (attempt !== this.#attempts) return
      this.#set(this.#current ? 'running' : 'down')
      if (this.#current) this.#parts.onStarted()
    })
  }

  /** Kills the bot. `meanwhile` runs before any other can start. */
  crash(meanwhile?: () => void): Promise<void> {
    this.#newAttempt()
    return this.#inOrder(async () => {
      await this.#stop()
      meanwhile?.()
      this.#set('down')
    })
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#watcher.close()
    this.#newAttempt()
    await this.#inOrder(() => this.#current?.kill())
  }

  /** A load that never ends must not stand in the way of the next. */
  #newAttempt(): number {
    void this.#next?.kill()
    return ++this.#attempts
  }

  async #replace(apiRoot: string): Promise<void> {
    const { file, token, clock, onNews } = this.#parts
    let loaded: Loaded | undefined
    const next = new BotProcess(token, (news) => {
      if (news.type === 'imported') this.#watcher.add(news.path)
      else if (news.type === 'loaded') loaded = news.loaded
      else {
        if (news.type === 'stored') this.image = news.image
        onNews(news)
      }
    })
    const hadPredecessor = this.isUp
    this.#next = next
    if (await next.ask({ type: 'load', file, token, apiRoot })) {
      await this.#stop()
      this.loaded = loaded
      if (await next.ask({ type: 'start', image: this.image, clock: clock.setting })) return this.#adopt(next)
    }
    const problem = await next.ended
    if (hadPredecessor && problem?.message.includes('EADDRINUSE')) {
      // The file serves a port of its own, which the bot before it still held.
      await this.#stop()
      await this.#replace(apiRoot)
    } else if (problem) this.#setLoadProblem(problem)
  }

  #adopt(process: BotProcess): void {
    this.#current = process
    this.#next = undefined
    this.runs++
    this.#setLoadProblem(undefined)
    // The clock may have been paused or moved while it started.
    void process.ask({ type: 'setClock', clock: this.#parts.clock.setting })
    void process.ended.then((problem) => {
      if (this.#current !== process) return
      this.#current = undefined
      if (problem) this.#parts.onNews({ type: 'problem', problem })
      if (!this.#next) this.#set('down')
    })
  }

  async #stop(): Promise<void> {
    const process = this.#current
    this.#current = undefined
    await within(HALT_MS, process?.ask({ type: 'halt' }))
    await process?.kill()
  }

  #setLoadProblem(problem: Problem | undefined): void {
    this.loadProblem = problem
    this.#watcher.anySource = problem !== undefined
    // The process may have died before it could tell of this import.
    if (problem?.source) this.#watcher.add(resolve(problem.source.file))
  }

  #set(status: BotView['status']): void {
    this.status = status
    this.#parts.onChange()
  }
}
