import type { IncomingMessage } from 'node:http'

/** On every answer. The page runs only its own script, parses no markup, and cannot be framed or embedded. */
export const SECURITY_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors'].map((kind) => `${kind} 'none'`),
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
} as const

const LOOPBACK = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i

/** Why a request may have come from another web page, or undefined if it cannot have. */
export function refusalOf({ method, url = '', headers }: IncomingMessage): string | undefined {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers
  // Any port, so that a forwarded one works. A name that another site's DNS points here is what must fail.
  if (!LOOPBACK.test(host)) return 'The playground answers only under 127.0.0.1 and localhost.'
  const isOwn = (origin ?? `http://${host}`) === `http://${host}` && ['none', 'same-origin'].includes(site)
  const isVisit = method === 'GET' && url === '/' && headers['sec-fetch-dest'] === 'document'
  if (!isOwn && !isVisit) return 'The playground answers only its own page.'
  if (method !== 'GET' && (origin === undefined || headers['content-type'] !== 'application/json'))
    return 'A command needs the headers "Origin" and "Content-Type: application/json".'
  return undefined
}
