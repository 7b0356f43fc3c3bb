import { Cluster, Redis } from 'ioredis'
import type { Store } from 'statechat'
import { redisStore } from 'statechat/redis'
import { expect, test } from 'vitest'
import { type RedisServer, startCluster, startSentinel } from '../support/redis.ts'
import { until } from '../support/redis-server.ts'
import { countUp, hears, Rig, say, totals } from './rig.ts'

test.concurrent('while Redis is away nothing is confirmed, and then all goes on', async ({ onTestFinished }) => {
  const rig = await Rig.open('Redis', onTestFinished)
  const { emulator, redis } = rig
  const [user, reminded] = [emulator.user(), emulator.user()]
  await redis.kill()
  const bot = await rig.worker().prints('The store cannot be reached')
  await redis.restart()
  await bot.running()
  say(user, '/sum', '1')
  reminded.says('/remind 3')
  await rig.rested()

  const inFlight = emulator.fault({ chatId: user.id, times: 1, hold: 'after' })
  user.says('1')
  await inFlight.reached()
  await rig.rested(1)
  await redis.kill()
  const leftAt = Date.now()
  inFlight.clear()
  countUp([user], 2)
  await bot.prints('The store failed')
  await until('every lease has run out', async () => Date.now() > leftAt + 7000)
  expect(emulator.updates.pending).toHaveLength(2)

  await redis.restart()
  await hears(user, ...totals(4))
  await hears(reminded, 'Noted.', 'Reminder.')
})

interface Deployment {
  readonly settings: Record<string, string>
  store(): Store
  masters(): RedisServer[]
  failover(): Promise<void>
  stop(): Promise<void>
}

const DEPLOYMENTS: Record<string, () => Promise<Deployment>> = {
  async Sentinel() {
    const { options, master, failover, stop } = await startSentinel()
    const store = () => redisStore(new Redis({ ...options, lazyConnect: true }))
    return { settings: { SENTINEL: JSON.stringify(options) }, store, masters: () => [master()], failover, stop }
  },
  async Cluster() {
    const { nodes, masters, failover, stop } = await startCluster()
    const store = () => redisStore(new Cluster(nodes, { lazyConnect: true }))
    return { settings: { CLUSTER: JSON.stringify(nodes) }, store, masters, failover, stop }
  },
}

test.concurrent.for(Object.entries(DEPLOYMENTS))(
  'a bot goes through a failover and a flushed script cache on %s',
  async ([, deploy], { onTestFinished }) => {
    const deployment = await deploy()
    onTestFinished(deployment.stop)
    const rig = await Rig.open('SQLite', onTestFinished)
    const bot = await rig.worker(deployment.settings).running()
    const users = rig.users(20)
    const heard = (count: number) => Promise.all(users.map((user) => hears(user, ...totals(count))))
    for (const user of users) user.says('/sum')
    countUp(users, 2)
    await heard(2)

    countUp(users, 3)
    await Promise.all(deployment.masters().map((master) => master.call('SCRIPT', 'FLUSH')))
    countUp(users, 3)
    await heard(8)

    // Replication is asynchronous, so what the master takes in its last moment would be lost whatever the bot did.
    await rig.rested(0, deployment.store())
    const [doomed] = deployment.masters()
    const failingOver = deployment.failover()
    const isDown = () =>
      doomed?.call('PING').then(
        () => false,
        () => true,
      )
    await Promise.race([failingOver, until('the master is down', async () => isDown())])
    countUp(users, 3)
    await failingOver
    countUp(users, 3)
    await heard(14)
    expect(bot.alive).toBe(true)
  },
)
