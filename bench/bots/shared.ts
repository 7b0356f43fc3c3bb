import type { ApiClientOptions } from 'grammy'

function required(name: string): string {
  const value = process.env[name]
  if (!value) throw new Error(`${name} is not set. This bot is started by \`npm run bench\`.`)
  return value
}

export const token = required('BOT_TOKEN')
export const apiRoot = required('TELEGRAM_API_ROOT')
export const redisUrl = (): string => required('REDIS_URL')

/** grammY's stock client, or with OUR_CLIENT statechat's transport in place of its `fetch`. */
export async function clientOptions(): Promise<ApiClientOptions> {
  if (!process.env.OUR_CLIENT) return { apiRoot }
  const { httpTransport } = await import('../../src/telegram/transport.ts')
  return { apiRoot, fetch: httpTransport(undefined).fetch as ApiClientOptions['fetch'] }
}

export const isNumber = (text: string): boolean =>
  /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i.test(text) && Number.isFinite(Number(text))

export const chatKey = (ctx: { readonly chat?: { readonly id: number } }): string | undefined => ctx.chat?.id.toString()
