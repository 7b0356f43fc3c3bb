import type { ApiClientOptions } from 'grammy'

function required(name: string): string {
  const value = process.env[name]
  if (!value) throw new Error(`${name} is not set. This bot is started by \`npm run bench\`.`)
  return value
}

export const token = required('BOT_TOKEN')
export const apiRoot = required('TELEGRAM_API_ROOT')
export const redisUrl = (): string => required('REDIS_URL')

const port = Number(process.env.WEBHOOK_PORT)
/** Where the bot takes its updates, unless it polls. */
export const webhook = port
  ? { url: `http://127.0.0.1:${port}/telegram`, host: '127.0.0.1', port, secret: 'benchmark', maxConnections: 100 }
  : undefined

/** grammY's stock client, or with OUR_CLIENT statechat's transport in place of its `fetch`. */
export async function clientOptions(): Promise<ApiClientOptions> {
  if (!process.env.OUR_CLIENT) return { apiRoot }
  const { httpTransport } = await import('../../src/telegram/transport.ts')
  return { apiRoot, fetch: httpTransport(undefined).fetch as ApiClientOptions['fetch'] }
}

export const isNumber = (text: string): boolean =>
  /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i.test(text) && Number.isFinite(Number(text))

export const isAge = (text: string): boolean => /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 120
export const NOT_AN_AGE = 'Age must be a whole number from 1 to 120.'

export const PLANS = ['Free', 'Pro']
export const planButtons = {
  reply_markup: { inline_keyboard: [PLANS.map((plan) => ({ text: plan, callback_data: plan }))] },
}

type Bold = { type: 'bold'; offset: number; length: number }

/** The arguments of the reply that ends /register. */
export const registered = (name: string, age: number, plan: string): [string, { entities: Bold[] }] => [
  `Registered ${name}, ${age}, ${plan}.`,
  { entities: [{ type: 'bold', offset: 'Registered '.length, length: name.length }] },
]

export const chatKey = (ctx: { readonly chat?: { readonly id: number } }): string | undefined => ctx.chat?.id.toString()
