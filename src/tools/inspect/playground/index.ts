import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { botFileAt } from '../load.ts'
import { loadAssets } from './server/assets.ts'
import { openInBrowser } from './server/browser.ts'
import { Routes } from './server/routes.ts'

const USUAL_PORTS = Array.from({ length: 20 }, (_, index) => 4400 + index)

/** What the playground serves, and where. */
export interface PlaygroundOptions {
  /** Each file creates one bot. With several, the page has a picker. */
  readonly files: readonly string[]
  /** On 127.0.0.1. 0 takes any free port. Default: 4400, or the next that is free. */
  readonly port?: number
  /** Opens the page in a browser, where there is one. Default: no. */
  readonly open?: boolean
}

/** A playground that is being served. */
export interface Playground {
  readonly url: string
  /** Stops the server and the bots. */
  close(): Promise<void>
}

/**
 * Serves a page on which to chat with a bot and watch its statecharts. It needs no token and no network.
 *
 * @example
 * const playground = await startPlayground({ files: ['src/bot.ts'] })
 * console.log(playground.url)
 */
export async function startPlayground({ files, port, open = false }: PlaygroundOptions): Promise<Playground> {
  const paths = files.map(botFileAt)
  const [first] = paths
  if (first === undefined) throw new TypeError('The playground needs a bot. Name at least one file in "files".')
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65_535))
    throw new RangeError(`The port is ${port}. Give a whole number from 0 to 65535.`)
  const routes = new Routes(paths, await loadAssets())
  const server = createServer((request, response) => void routes.answer(request, response))
  await listen(server, port === undefined ? [...USUAL_PORTS, 0] : [port])
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`
  // A single bot loads while the browser opens.
  if (paths.length === 1) routes.stageOf(first)
  if (open) openInBrowser(url)
  return {
    url,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve))
      server.closeAllConnections()
      await Promise.all([closed, routes.close()])
    },
  }
}

async function listen(server: Server, ports: readonly number[]): Promise<void> {
  for (const port of ports) {
    try {
      return void (await once(server.listen(port, '127.0.0.1'), 'listening'))
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error
    }
  }
  throw new Error(`Port ${ports[0]} is in use. Give another, or none to take the next that is free.`)
}
