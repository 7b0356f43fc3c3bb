import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { StatelyInspectionEvent } from '@statelyai/inspect'
import { type WebSocket, WebSocketServer } from 'ws'
import { History, type HistoryEvent, type KnownActor } from './history.ts'
import { bridgePage } from './page.ts'

const LOOPBACK = '127.0.0.1'
const STATELY = 'https://stately.ai/inspect'
/** A viewer that is this far behind is cut off. Its page comes back by itself. */
const MOST_UNSENT_BYTES = 2 ** 24

export interface BridgeOptions {
  readonly port: number
  /** Takes a free port when that one is in use. */
  readonly orAnyPort?: boolean
  readonly viewer?: string
  readonly onViewers?: (count: number) => void
}

/** A page and a WebSocket on loopback, which pass inspection events on to Stately's viewer. It takes nothing from them. */
export interface Bridge {
  readonly url: string
  send(event: StatelyInspectionEvent): void
  close(): Promise<void>
}

export async function startBridge({ port, orAnyPort, viewer = STATELY, onViewers }: BridgeOptions): Promise<Bridge> {
  const history = new History()
  const page = bridgePage(viewer)
  /** With the actors that each has been told of. */
  const viewers = new Map<WebSocket, WeakSet<KnownActor>>()
  const sockets = new WebSocketServer({ noServer: true, maxPayload: 1024 })

  const tell = (socket: WebSocket, told: WeakSet<KnownActor>, news: readonly HistoryEvent[]): void => {
    const introduce = (actor: KnownActor | undefined): void => {
      if (!actor || told.has(actor)) return
      introduce(actor.parent)
      told.add(actor)
      socket.send(JSON.stringify(actor.announcement))
    }
    for (const { actor, text } of news) {
      if (socket.bufferedAmount > MOST_UNSENT_BYTES) socket.terminate()
      if (socket.readyState !== socket.OPEN) return
      introduce(actor)
      socket.send(text)
    }
  }

  const welcome = (socket: WebSocket, { url = '' }: IncomingMessage): void => {
    const told = new WeakSet<KnownActor>()
    viewers.set(socket, told)
    socket.on('error', () => socket.terminate())
    socket.on('close', () => viewers.delete(socket) && onViewers?.(viewers.size))
    tell(socket, told, history.since(new URLSearchParams(url.split('?')[1]).get('after')))
    onViewers?.(viewers.size)
  }

  const server = createServer((request, response) => {
    if (!isLocal(request)) response.writeHead(403).end('The inspector answers only its own page, on localhost.')
    else if (request.method !== 'GET' || request.url !== '/') response.writeHead(404).end()
    else response.writeHead(200, page.headers).end(page.html)
  })
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy())
    if (isLocal(request)) sockets.handleUpgrade(request, socket, head, welcome)
    else socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => socket.destroy())
  })
  await listen(server, port, orAnyPort)

  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    send(event) {
      const news = history.add(event)
      for (const [socket, told] of viewers) tell(socket, told, news)
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve))
      for (const socket of viewers.keys()) socket.terminate()
      server.closeAllConnections()
      await closed
    },
  }
}

/** The host stops a foreign name that resolves to loopback, and the origin any other page. A tunnel may change the port. */
function isLocal({ headers: { host = '', origin } }: IncomingMessage): boolean {
  return /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(host) && (origin === undefined || origin === `http://${host}`)
}

async function listen(server: Server, port: number, orAnyPort = false): Promise<void> {
  try {
    await once(server.listen(port, LOOPBACK), 'listening')
  } catch (cause) {
    if (orAnyPort) return listen(server, 0)
    const { code, message } = cause as NodeJS.ErrnoException
    const why = code === 'EADDRINUSE' ? 'it is in use' : message
    throw new Error(`The inspector cannot listen on port ${port}: ${why}. Give another "port", or none.`, { cause })
  }
}
