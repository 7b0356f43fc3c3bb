import type { Client } from './clients.ts'
import { within } from './errors.ts'
import type { Link } from './link.ts'

const PATIENCE_MS = 2000

type Facts = Readonly<Partial<Record<string, string>>>

/** Throws if the server cannot be used, and returns a warning for each setting that can lose data. */
export async function checkServers(link: Link): Promise<string[]> {
  const { label, isCluster, keyPrefix } = link.endpoint
  const servers = await link.onEachMaster(factsOf)
  for (const facts of servers) {
    const reason = whyUnusable(facts, isCluster)
    if (reason) throw new Error(`${label} ${reason}`)
  }
  const warnings = new Set(servers.flatMap(risks))
  if (isCluster && /\{.*\}/s.test(keyPrefix)) {
    warnings.add(`The keyPrefix '${keyPrefix}' has a hash tag, so all data goes to one node. Take out the braces.`)
  }
  return [...warnings]
}

/** Hosted services often turn CONFIG off, and a user may lack the right to INFO. What is unknown is let through. */
async function factsOf(server: Client): Promise<Facts> {
  const ask = (command: string, ...args: string[]): Promise<unknown> =>
    within(PATIENCE_MS, server.call(command, args)).catch(() => undefined)
  const [info, fsync] = await Promise.all([ask('INFO'), ask('CONFIG', 'GET', 'appendfsync')])
  const lines = typeof info === 'string' ? info.split('\r\n').map((line) => line.split(':')) : []
  return Object.fromEntries(Array.isArray(fsync) ? [...lines, fsync] : lines)
}

function whyUnusable(facts: Facts, isCluster: boolean): string | undefined {
  const mode = facts.redis_mode ?? facts.server_mode
  if (mode === 'sentinel') return 'is a sentinel. Give redisStore() a `new Redis({ sentinels, name })`.'
  if (mode === 'cluster' && !isCluster) return 'is a node of a Cluster. Give redisStore() a `new Cluster(nodes)`.'
  const [major = 99, minor = 0] = facts.redis_version?.split('.').map(Number) ?? []
  if (major < 6 || (major === 6 && minor < 2)) return `has version ${facts.redis_version}. Upgrade it to 6.2 or later.`
  return undefined
}

function risks({ maxmemory_policy: policy, aof_enabled: aof, appendfsync }: Facts): string[] {
  const found: string[] = []
  if (policy && policy !== 'noeviction') {
    const victims = policy.startsWith('volatile') ? 'locks and the ids that stop duplicates' : 'conversations'
    found.push(
      `Redis has maxmemory-policy ${policy}, so it may delete ${victims} to free memory. Set it to noeviction.`,
    )
  }
  if (aof === '0') {
    found.push('Redis has appendonly no, so a crash of Redis loses all since its last snapshot. Set appendonly yes.')
  } else if (appendfsync && appendfsync !== 'always') {
    const loss = appendfsync === 'everysec' ? 'the last second or two' : 'the last half minute or so'
    found.push(`Redis has appendfsync ${appendfsync}, so a crash of its machine can lose ${loss}. Set it to always.`)
  }
  return found
}
