import type { ServerResponse } from 'node:http'
import { systemClock } from '../../../../clock.ts'

const GAP_MS = 25

/** Sends the latest view to each open page, as server-sent events. A page that reads slowly skips those between. */
export class Feed {
  readonly #view: () => unknown
  readonly #pages = new Set<ServerResponse>()
  readonly #behind = new WeakSet<ServerResponse>()
  #cancel: (() => void) | undefined

  constructor(view: () => unknown) {
    this.#view = view
  }

  join(response: ServerResponse): void {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write('retry: 1000\n\n')
    this.#pages.add(response)
    response.on('close', () => this.#pages.delete(response)).on('drain', () => this.#drained(response))
    this.changed()
  }

  changed(): void {
    if (this.#pages.size > 0) this.#cancel ??= systemClock.after(GAP_MS, () => this.flush())
  }

  flush(): void {
    this.#cancel?.()
    this.#cancel = undefined
    if (this.#pages.size === 0) return
    const event = `data: ${JSON.stringify(this.#view())}\n\n`
    for (const page of this.#pages) {
      if (page.writableNeedDrain) this.#behind.add(page)
      else page.write(event)
    }
  }

  #drained(page: ServerResponse): void {
    if (this.#behind.delete(page)) this.changed()
  }
}
