import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

export type Loss = 'request' | 'answer'

/** Stands between a store and a test's Redis, and can cut the connection in the middle of the next script call. */
export async function startProxy(port: number) {
  const sockets = new Set<Socket>()
  let armed: Loss | undefined
  const server = createServer((client) => {
    const redis = connect(port, '127.0.0.1')
    let loseAnswer = false
    client.on('data', (data) => {
      const loss = data.includes('evalsha') ? armed : undefined
      if (loss) armed = undefined
      loseAnswer ||= loss === 'answer'
      if (loss === 'request') client.destroy()
      else redis.write(data)
    })
    redis.on('data', (data) => (loseAnswer ? client.destroy() : client.write(data)))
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
    loseNext(loss: Loss) {
      armed = loss
    },
  }
}
