import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

export type Loss = 'request' | 'answer'

/** Passes data on at the speed of one way of the link. */
function pacer(link: { bytes: number; bytesPerMs: number }) {
  let freeAt = 0
  return (data: Buffer, from: Socket, to: Socket): void => {
    link.bytes += data.length
    const now = performance.now()
    freeAt = Math.max(freeAt, now) + data.length / link.bytesPerMs
    to.write(data)
    if (freeAt - now < 2) return
    from.pause()
    setTimeout(() => from.resume(), freeAt - now)
  }
}

/** Stands between a store and a test's Redis, and can cut the connection in the middle of the next script call. */
export async function startProxy(port: number) {
  const link = { bytes: 0, bytesPerMs: Number.POSITIVE_INFINITY }
  const [up, down] = [pacer(link), pacer(link)]
  const sockets = new Set<Socket>()
  let stall: { after: number; reached: () => void } | undefined
  let armed: Loss | undefined
  const server = createServer((client) => {
    const redis = connect(port, '127.0.0.1')
    let loseAnswer = false
    client.on('data', (data) => {
      if (stall && link.bytes >= stall.after) return stall.reached()
      const loss = data.includes('evalsha') ? armed : undefined
      if (loss) armed = undefined
      loseAnswer ||= loss === 'answer'
      if (loss === 'request') client.destroy()
      else up(data, client, redis)
    })
    redis.on('data', (data) => (loseAnswer ? client.destroy() : down(data, redis, client)))
    for (const socket of [client, redis]) {
      sockets.add(socket)
      socket.on('error', () => {}).on('close', () => [client.destroy(), redis.destroy()])
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** The bytes passed on so far, both ways, and the speed of each way. */
    link,
    /** Resolves once that many bytes have passed. From then until `cut`, nothing reaches Redis. */
    stallAfter: (after: number) =>
      new Promise<void>((reached) => {
        stall = { after, reached }
      }),
    cut() {
      stall = undefined
      for (const socket of sockets) socket.destroy()
    },
    loseNext(loss: Loss) {
      armed = loss
    },
  }
}
