import type { RequestListener } from 'node:http'
import type { Registry } from 'prom-client'
import type { PluginHost } from '../bot/plugin.ts'

type HttpAnswer = readonly [status: number, body: string, contentType?: string]

/** Serves what an orchestrator and Prometheus ask of a worker. */
export function endpoints(host: PluginHost, registry: Registry): RequestListener {
  const answers = new Map<string | undefined, () => Promise<HttpAnswer>>([
    ['/healthz', async () => [200, 'ok']],
    ['/readyz', () => readiness(host)],
    ['/metrics', async () => [200, await registry.metrics(), registry.contentType]],
    ['/info', async () => [200, JSON.stringify(infoOf(host)), 'application/json']],
  ])
  const unknown = async (): Promise<HttpAnswer> => [404, `Ask for one of ${[...answers.keys()].join(', ')}.`]
  return async (request, response) => {
    const answer = answers.get(request.url?.split('?')[0]) ?? unknown
    const [status, body, type = 'text/plain; charset=utf-8'] = await answer().catch(
      (error): HttpAnswer => [500, host.reporter.summarise(error).message],
    )
    response.writeHead(status, { 'content-type': type }).end(body)
  }
}

async function readiness({ state, store }: PluginHost): Promise<HttpAnswer> {
  if (state !== 'running' || !store) return [503, `The bot is ${state}.`]
  return store.ping().then(
    () => [200, 'ok'],
    () => [503, 'The store is away.'],
  )
}

const infoOf = ({ me, state, flows }: PluginHost): object => ({
  id: me?.id,
  username: me?.username,
  name: me?.first_name,
  state,
  flows: [...flows.keys()],
})
