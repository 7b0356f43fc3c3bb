import type { Cluster, Redis } from 'ioredis'

export type Client = Redis | Cluster

/** Where Redis is, and how to get a connection to it. */
export interface Endpoint {
  /** What messages call it. It holds no password. */
  readonly label: string
  readonly isCluster: boolean
  readonly keyPrefix: string
  /** A client that is not yet connected. */
  newClient(): Client
}

export const isCluster = (client: Client): client is Cluster => client.isCluster

/**
 * Our connections never queue, repeat or reconnect by themselves: a command runs at most once, and a connection that
 * fails is replaced. An author's client is only the pattern for them, so its own settings and traffic do not matter.
 */
const CONNECTION = {
  keyPrefix: '',
  lazyConnect: true,
  enableAutoPipelining: false,
  autoResendUnfulfilledCommands: false,
  reconnectOnError: null,
  commandTimeout: undefined,
  disconnectTimeout: 100,
  stringNumbers: false,
  protocol: 2,
  replyMapping: 'legacy',
  maintNotifications: 'disabled',
} as const

const SINGLE_SERVER = { ...CONNECTION, retryStrategy: null, enableOfflineQueue: true, enableReadyCheck: true } as const

export async function endpointOf(source: string | Client): Promise<Endpoint> {
  if (typeof source !== 'string') return isCluster(source) ? clusterEndpoint(source) : serverEndpoint(source)
  const { Redis } = await import('ioredis').catch((cause) => {
    throw new Error('redisStore() needs the package ioredis. Run `npm install ioredis`.', { cause })
  })
  return serverEndpoint(new Redis(source, { lazyConnect: true }))
}

function serverEndpoint(pattern: Redis): Endpoint {
  const { sentinels, name, path, host, port, keyPrefix = '' } = pattern.options
  return {
    label: sentinels ? `Redis master '${name}'` : `Redis at ${path ?? `${host}:${port}`}`,
    isCluster: false,
    keyPrefix: String(keyPrefix),
    newClient: () =>
      pattern.duplicate({
        ...SINGLE_SERVER,
        db: pattern.condition?.select ?? pattern.options.db,
        role: 'master',
        sentinelRetryStrategy: () => null,
        // A sentinel that hangs must not keep us from asking the next.
        sentinelCommandTimeout: pattern.options.sentinelCommandTimeout ?? 2000,
        // A master that was replaced takes writes for some seconds more, and they are lost.
        failoverDetector: true,
      }),
  }
}

/** One node of a Cluster, as a server by itself. */
export const nodeEndpoint = (node: Redis): Endpoint => ({
  ...serverEndpoint(node),
  newClient: () => node.duplicate({ ...SINGLE_SERVER, socketTimeout: undefined }),
})

function clusterEndpoint(pattern: Cluster): Endpoint {
  return {
    label: 'Redis Cluster',
    isCluster: true,
    keyPrefix: String(pattern.options.keyPrefix ?? ''),
    newClient: () =>
      pattern.duplicate([], {
        keyPrefix: '',
        lazyConnect: true,
        enableAutoPipelining: false,
        enableOfflineQueue: true,
        scaleReads: 'master',
        shardedSubscribers: false,
        clusterRetryStrategy: null,
        clusterNodeRetryStrategy: null,
        maxRedirections: 16,
        // Zero turns off the repeating of a command whose connection closed.
        retryDelayOnFailover: 0,
        // The client outlives a node's trouble, so it has to drop a silent connection itself.
        redisOptions: { ...pattern.options.redisOptions, ...CONNECTION, socketTimeout: 10_000 },
      }),
  }
}
