import type { StoreConnection, StoreSettings } from '../contract.ts'
import { newHolderId } from '../token.ts'
import { type Client, endpointOf } from './clients.ts'
import { connect } from './connection.ts'
import { agreeOnFormat } from './format.ts'
import { keysFor } from './keys.ts'
import { Lanes } from './lanes.ts'
import { Link } from './link.ts'
import { RedisPresence } from './presence.ts'
import { loadScript } from './script.ts'
import { checkServers } from './server-check.ts'
import { Shard } from './shard.ts'

/** One server gains nothing from shards, and with a single one its mailboxes are served strictly in order. */
const DEFAULT_SHARDS = { server: 1, cluster: 16 }

export async function open(
  source: string | Client,
  options: { readonly prefix: string; readonly shards: number | undefined },
  settings: StoreSettings,
): Promise<StoreConnection> {
  const [endpoint, script] = await Promise.all([endpointOf(source), loadScript()])
  if (endpoint.isCluster && /^[^{]*\{\}/.test(endpoint.keyPrefix)) {
    throw new Error("The client's keyPrefix has empty braces, which turn off hash tags in a Cluster. Take them out.")
  }
  const keys = keysFor(endpoint.keyPrefix + options.prefix, settings.namespace)
  const self = newHolderId()
  let lanes: Lanes | undefined
  let closed = false

  const link = new Link(endpoint, script, keys.channel, {
    onWarning: settings.onWarning,
    onMessage(message) {
      // Our own work we have learnt of sooner, from the script's answer.
      const [sender, shard, lane] = message.split(' ')
      if (sender !== self && (lane === 'chat' || lane === 'task')) lanes?.noteWork(Number(shard), lane)
    },
  })
  const shardAt = (index: number): Shard =>
    new Shard({
      link,
      prefix: keys.shard(index),
      header: [keys.channel, `${self} ${index} `, String(settings.leaseMs)],
      onWork: (lane) => lanes?.noteWork(index, lane),
    })

  try {
    const warnings = await checkServers(link)
    const shardsIfNew = options.shards ?? DEFAULT_SHARDS[endpoint.isCluster ? 'cluster' : 'server']
    const count = await agreeOnFormat(shardAt(0), settings.mustExist ? undefined : shardsIfNew, options.shards)
    await link.listen()
    for (const warning of warnings) settings.onWarning(warning)
    const shards = Array.from({ length: count }, (_, index) => shardAt(index))
    lanes = new Lanes(shards, self, { ...settings, onWork: (lane) => closed || settings.onWork(lane) })
    return connect(link, shards, lanes, new RedisPresence(self, keys.channel, link, shards), () => {
      closed = true
    })
  } catch (error) {
    link.close()
    throw error
  }
}
