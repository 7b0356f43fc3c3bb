import { z } from 'zod'
import { type Duration, milliseconds } from '../duration.ts'
import { routingOptionsShape } from '../routing/index.ts'
import { OPEN } from '../store/contract.ts'
import { DEFAULT_API_ROOT } from '../telegram/client.ts'
import type { BotOptions } from './options.ts'
import { ATTACH } from './plugin.ts'

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']
const SHORT_LIVED_MS = 25_000

const COUNT_FIX = 'Give a whole number from 1'

const count = (fallback: number): z.ZodDefault<z.ZodInt> => z.int(COUNT_FIX).min(1, COUNT_FIX).default(fallback)

function isWellEscaped(text: string): boolean {
  try {
    decodeURIComponent(text)
    return true
  } catch {
    return false
  }
}

const duration = z
  .custom<Duration>((value) => {
    try {
      return milliseconds(value as Duration) > 0
    } catch {
      return false
    }
  }, "Give milliseconds above 0, or a number with a unit, such as '30s'")
  .transform((value) => milliseconds(value))

const has = <Shape>(field: PropertyKey, fix: string): z.ZodCustom<Shape> =>
  z.custom<Shape>((value) => typeof value === 'object' && value !== null && field in value, fix)

const url = (protocol: RegExp, example: string): z.ZodURL => z.url({ protocol, error: `Give a URL such as ${example}` })

/** An object whose error for a stray key lists the right ones. */
const group = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> =>
  z.strictObject(shape, {
    error: (issue) =>
      `${issue.code === 'unrecognized_keys' ? `There is no option "${issue.keys[0]}". Use` : 'Give an object with any of'} ${Object.keys(shape).join(', ')}`,
  })

const SECRET_FIX = 'Give 1 to 256 of the characters A-Z, a-z, 0-9, _ and -, and keep it secret'
const BUTTON_SECRET_FIX = 'Give a random text of 16 characters or more, and keep it secret'
const BATCH_FIX = 'Give a whole number from 1 to 100'
const PORT_FIX = 'Give a port from 1 to 65535'

const webhook = group({
  secret: z.string(SECRET_FIX).regex(/^[\w-]{1,256}$/, SECRET_FIX),
  url: url(/^https?$/, 'https://example.com/telegram').optional(),
  port: z.int(PORT_FIX).min(1, PORT_FIX).max(65_535, PORT_FIX).optional(),
  host: z.string().optional(),
  removeOnStop: z.boolean().default(false),
  maxBodyBytes: count(1024 * 1024),
  maxConnections: z.int().min(1).max(100).default(100),
  shortLived: z
    .union(
      [z.boolean().transform((on) => (on ? SHORT_LIVED_MS : undefined)), duration],
      "Give true, or a time such as '10s'",
    )
    .optional(),
}).refine((given) => given.port === undefined || given.url !== undefined, {
  path: ['url'],
  error: 'With a port, give the URL whose path to serve',
})

const schema = group({
  token: z.string('Give the text that @BotFather sent').trim().optional(),
  store: has<BotOptions['store']>(OPEN, "Give sqliteStore(path), or redisStore(url) from 'statechat/redis'").optional(),
  services: z.unknown().optional(),
  languages: has<BotOptions['languages']>(
    'translator',
    "Give dictionary(...), or a value from 'statechat/fluent'",
  ).optional(),
  webhook: webhook.optional(),
  polling: group({
    batchSize: z.int(BATCH_FIX).min(1, BATCH_FIX).max(100, BATCH_FIX).default(100),
    timeout: duration.refine((ms) => ms >= 1000 && ms <= 50_000, "Give a time from '1s' to '50s'").prefault('30s'),
  }).prefault({}),
  buttonSecret: z.string(BUTTON_SECRET_FIX).min(16, BUTTON_SECRET_FIX).optional(),
  role: z.enum(['all', 'intake', 'worker']).default('all'),
  apiRoot: url(/^https?$/, DEFAULT_API_ROOT)
    .transform((root) => root.replace(/\/+$/, ''))
    .default(DEFAULT_API_ROOT),
  environment: z.enum(['prod', 'test']).default('prod'),
  proxy: url(/^(https?|socks5?)$/, 'http://proxy.example:8080')
    .refine(isWellEscaped, 'Escape its user name and password with encodeURIComponent')
    .optional(),
  allowedUpdates: z.array(z.string().regex(/^[a-z_]+$/, "Give kinds of update, such as 'message'")).optional(),
  dropPendingUpdates: z.boolean().default(false),
  concurrency: group({ turns: count(256), tasks: count(256), sends: count(512) }).prefault({}),
  limits: group({
    mailbox: count(10_000),
    outbox: count(10_000),
    turnBytes: count(48 * 1024 * 1024),
    uploadBytes: z.int(COUNT_FIX).min(1, COUNT_FIX).optional(),
    snapshotBytes: count(256 * 1024),
    turnTime: duration.prefault('30s'),
    deadLetters: count(10_000),
  }).prefault({}),
  shutdown: group({ deadline: duration.prefault('8s'), onSignals: z.boolean().default(true) }).prefault({}),
  log: z
    .custom<NonNullable<BotOptions['log']>>(
      (log) =>
        LOG_LEVELS.includes(log as string) ||
        ['debug', 'info', 'warn', 'error'].every((level) => typeof Object(log)[level] === 'function'),
      `Give one of ${LOG_LEVELS.join(', ')}, or a logger with the methods debug, info, warn and error`,
    )
    .default('info'),
  plugins: z
    .array(
      has<NonNullable<BotOptions['plugins']>[number]>(
        ATTACH,
        'Give a statechat plugin. For a grammY plugin, call bot.use()',
      ),
    )
    .default([]),
  ...routingOptionsShape,
})

/** A bot's options, checked, with every default filled in and every time in milliseconds. */
export type Settings = z.output<typeof schema>

export function settingsOf(options: unknown): Settings {
  if (typeof options === 'string')
    throw new TypeError('createBot takes an object of options. Call createBot({ token }).')
  const { data, error } = schema.safeParse(options)
  if (data) return data
  // Values stay out of the message: one may be a secret.
  const problems = error.issues.map(
    ({ path, message }) => `${path.length > 0 ? `The option "${path.join('.')}" is wrong. ` : ''}${message}.`,
  )
  throw new TypeError(`createBot: ${problems.join('\n')}`)
}

/** The bot's numeric id, which is the public half of its token. */
export function botIdOf(token: string | undefined): string {
  if (!token)
    throw new TypeError(
      'The option "token" is empty. Get a token from @BotFather and pass it to createBot, for instance through BOT_TOKEN.',
    )
  const [, id] = /^(\d+):[\w-]+$/.exec(token) ?? []
  if (id) return id
  throw new TypeError(
    'The option "token" is not a bot token. Give the whole text from @BotFather: digits, a colon, and letters.',
  )
}
