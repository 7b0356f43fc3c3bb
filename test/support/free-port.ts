import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'

/** Below the ports that the system hands out, so that no client takes it before or between its servers. */
export async function freePort(): Promise<number> {
  const port = randomInt(10_000, 12_000)
  const server = createServer()
  return once(server.listen(port, '127.0.0.1'), 'listening').then(
    () => new Promise((resolve) => server.close(() => resolve(port))),
    freePort,
  )
}
