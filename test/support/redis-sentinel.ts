import {
  HOST,
  type RedisOptions,
  type RedisServer,
  replicated,
  startRedis,
  startServer,
  until,
} from './redis-server.ts'

const NAME = 'main'

export interface RedisSentinel {
  /** For `new Redis(options)`. */
  readonly options: { name: string; sentinels: { host: string; port: number }[] }
  master(): RedisServer
  replica(): RedisServer
  /**
   * Lets the replica catch up, kills the master, and resolves once the sentinel has promoted the replica. The old
   * master comes back as the replica. With `'planned'` it is never killed, and the sentinel is asked to swap them.
   */
  failover(how?: 'crash' | 'planned'): Promise<void>
  stop(): Promise<void>
}

/** A master, a replica and a sentinel. One sentinel cannot split a vote, so a failover takes a steady time. */
export async function startSentinel(options: Omit<RedisOptions, 'password'> = {}): Promise<RedisSentinel> {
  let [master, replica] = await Promise.all([startRedis(options), startRedis(options)])
  await replica.call('REPLICAOF', HOST, master.port)
  await replicated(master, replica)
  const sentinel = await startServer([`sentinel monitor ${NAME} ${HOST} ${master.port} 1`], ['--sentinel'])
  const ask = async (command: string, ...args: (string | number)[]): Promise<string> =>
    String(await sentinel.call('SENTINEL', command, NAME, ...args))

  return {
    options: { name: NAME, sentinels: [{ host: HOST, port: sentinel.port }] },
    master: () => master,
    replica: () => replica,

    async failover(how = 'crash') {
      await replicated(master, replica)
      await until('the sentinel knows the replica', async () =>
        /flags,slave,.*master-link-status,ok/.test(await ask('REPLICAS')),
      )
      if (how === 'crash') {
        // Short only now, or a busy machine would set off failovers that no one asked for.
        await ask('SET', 'down-after-milliseconds', 1000, 'failover-timeout', 3000)
        await master.kill()
      } else {
        await until('the sentinel starts a failover', () => ask('FAILOVER'))
      }
      await until('the replica is the master', async () => (await ask('MASTER')).includes(`,port,${replica.port},`))
      await ask('SET', 'down-after-milliseconds', 30_000)
      ;[master, replica] = [replica, master]
      if (how === 'crash') await replica.restart()
      await replica.call('REPLICAOF', HOST, master.port)
    },

    async stop() {
      await Promise.all([sentinel, master, replica].map((server) => server.stop()))
    },
  }
}
