import { HOST, info, type RedisOptions, type RedisServer, replicated, startRedis, until } from './redis-server.ts'

const MASTERS = 3
const SLOTS = 16_384
const CALM_TIMEOUT_MS = 15_000

export interface RedisCluster {
  /** For `new Cluster(nodes)`. */
  readonly nodes: { host: string; port: number }[]
  /** The masters as they are now, by rising slots. */
  masters(): RedisServer[]
  /**
   * Lets a master's replica catch up, kills the master, and resolves once the cluster has promoted the replica. The
   * old master comes back as the replica.
   */
  failover(master?: number): Promise<void>
  stop(): Promise<void>
}

/** Three masters, each with a replica unless `replicas` is false. */
export async function startCluster(
  options: Omit<RedisOptions, 'password'> & { replicas?: boolean } = {},
): Promise<RedisCluster> {
  const config = ['cluster-enabled yes', 'cluster-replica-validity-factor 0', ...(options.config ?? [])]
  const count = options.replicas === false ? MASTERS : 2 * MASTERS
  const servers = await Promise.all(Array.from({ length: count }, () => startRedis({ ...options, config })))
  const [masters, replicas] = [servers.slice(0, MASTERS), servers.slice(MASTERS)]

  const everyNode = async (nodes: RedisServer[], command: string, check: (reply: string) => boolean) =>
    (await Promise.all(nodes.map((node) => node.call('CLUSTER', command)))).every((reply) => check(String(reply)))
  const setNodeTimeout = (nodes: RedisServer[], ms: number) =>
    Promise.all(nodes.map((node) => node.call('CONFIG', 'SET', 'cluster-node-timeout', ms)))
  const isUp = (reply: string): boolean => reply.includes('cluster_state:ok')

  for (const [i, master] of masters.entries()) {
    const [from, to] = [Math.round((i * SLOTS) / MASTERS), Math.round(((i + 1) * SLOTS) / MASTERS)]
    await master.call('CLUSTER', 'SET-CONFIG-EPOCH', i + 1)
    await master.call('CLUSTER', 'ADDSLOTS', ...Array.from({ length: to - from }, (_, slot) => from + slot))
  }
  await Promise.all(
    servers.flatMap((server, i) => servers.slice(i + 1).map(({ port }) => server.call('CLUSTER', 'MEET', HOST, port))),
  )
  for (const [i, replica] of replicas.entries()) {
    const id = String(await masters[i]?.call('CLUSTER', 'MYID'))
    await until('the replica knows its master', () => replica.call('CLUSTER', 'REPLICATE', id))
  }
  await until('the cluster is up', () => everyNode(servers, 'INFO', isUp))

  return {
    nodes: servers.map(({ port }) => ({ host: HOST, port })),
    masters: () => [...masters],

    async failover(index = 0) {
      const [master, replica] = [masters[index], replicas[index]]
      if (!master || !replica) throw new Error(`Master ${index} has no replica.`)
      const others = servers.filter((server) => server !== master)
      // A replica that has been sent nothing yet does not stand for election.
      await master.call('SET', `{${[3, 1, 0][index]}}failover`, 'x', 'PX', 1)
      await replicated(master, replica)
      // Short only now, or a busy machine would set off failovers that no one asked for.
      await setNodeTimeout(servers, 1000)
      await until('all know the replicas', () =>
        everyNode(servers, 'NODES', (nodes) => nodes.match(/slave/g)?.length === MASTERS),
      )
      await master.kill()
      await until('the replica is a master', async () => (await info(replica, 'role')) === 'master')
      await until('the cluster is up', () => everyNode(others, 'INFO', isUp))
      await setNodeTimeout(others, CALM_TIMEOUT_MS)
      masters[index] = replica
      replicas[index] = master
      await master.restart()
      await until('the old master is a replica', async () => (await info(master, 'role')) === 'slave')
    },

    async stop() {
      await Promise.all(servers.map((server) => server.stop()))
    },
  }
}
