export { type RedisCluster, startCluster } from './redis-cluster.ts'
export { startSentinel } from './redis-sentinel.ts'
export { type RedisOptions, type RedisServer, startRedis } from './redis-server.ts'
