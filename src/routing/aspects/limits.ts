import { checkCount, checkOptions, show } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import { isText, type Text } from '../../message/index.ts'
import { turnOf } from '../context.ts'
import { phrases } from '../phrases.ts'
import { type Aspect, aspectOf } from './layer.ts'
import { checkKeyed, expectsAnswer, isUnlimited, type KeyedOptions, refuse, stateKey } from './refusal.ts'

interface WaitOptions<Services> extends KeyedOptions<Services> {
  /** What someone who is too early is told. A function is given the seconds left. False: nothing. */
  readonly reply?: Text | ((seconds: number) => Text) | false
}

interface RateLimitOptions<Services> extends WaitOptions<Services> {
  /** From 1 to 1,000. */
  readonly limit: number
  readonly window: Duration
}

/** A stored format. Update ids keep a turn that runs again from counting twice. */
interface Hits {
  readonly hits: readonly (readonly [at: number, updateId: number])[]
  /** Who has had the notice since the last update was let through, and for which update. */
  readonly warned?: readonly (readonly [senderId: number, updateId: number])[]
}

const MOST_WARNED = 100

export function positiveMs(duration: Duration, what: string): number {
  const ms = milliseconds(duration, what)
  if (ms > 0) return ms
  throw new RangeError(`${what} is 0. Give a length of time, such as '30s'.`)
}

function waitNotice({
  reply = (seconds) => phrases.tooFast({ seconds }),
}: WaitOptions<never>): (ms: number) => Text | false {
  if (typeof reply === 'function') return (ms) => reply(Math.ceil(ms / 1000))
  if (reply === false || isText(reply)) return () => reply
  throw new TypeError(`The option "reply" is ${show(reply)}. Give a text, a function of the seconds left, or false.`)
}

/** At most `limit` updates in any `window`, by default for each user. Whoever floods gets one notice. */
export function rateLimit<Services = unknown>(options: RateLimitOptions<Services>): Aspect<object, Services> {
  checkOptions('aspect.rateLimit', options, ['limit', 'window', 'per', 'name', 'reply'])
  checkKeyed(options)
  const { limit, per = 'user', name } = options
  checkCount('The "limit" of aspect.rateLimit', limit, 1, 1000)
  const windowMs = positiveMs(options.window, 'The "window" of aspect.rateLimit')
  const noticeFor = waitNotice(options)
  return aspectOf({
    kind: 'rateLimit',
    name,
    async around(ctx, proceed, own) {
      const key = isUnlimited(ctx) ? undefined : stateKey(ctx, own, per)
      if (key === undefined) return proceed()
      const { now, data } = turnOf(ctx)
      const id = ctx.update.update_id
      const senderId = ctx.address?.userId ?? 0
      const isCounted = ({ hits }: Hits): boolean => hits.some(([, each]) => each === id)
      const count = (value: unknown): Hits => {
        const before = (value ?? { hits: [] }) as Hits
        const hits = before.hits.filter(([at]) => at > now - windowMs)
        if (isCounted({ hits })) return before
        if (hits.length < limit) return { hits: [...hits, [now, id]] }
        const { warned = [] } = before
        const isNews = expectsAnswer(ctx) && warned.length < MOST_WARNED && !warned.some(([each]) => each === senderId)
        return isNews ? { hits, warned: [...warned, [senderId, id]] } : before
      }
      const state = (await data.swapShared(key, count, windowMs)) as Hits
      if (isCounted(state)) return proceed()
      const oldest = Math.min(...state.hits.map(([at]) => at).filter((at) => at > now - windowMs))
      const isTold = ctx.callbackQuery !== undefined || (state.warned ?? []).some(([, each]) => each === id)
      return refuse(ctx, isTold && noticeFor(oldest + windowMs - now))
    },
  })
}

/** A pause after each use, by default for each user. A use that fails, is stopped or is passed on does not start it. */
export function cooldown<Services = unknown>(
  pause: Duration,
  options: WaitOptions<Services> = {},
): Aspect<object, Services> {
  checkOptions('aspect.cooldown', options, ['per', 'name', 'reply'])
  checkKeyed(options)
  const { per = 'user', name } = options
  const pauseMs = positiveMs(pause, 'The pause of aspect.cooldown')
  const noticeFor = waitNotice(options)
  return aspectOf({
    kind: 'cooldown',
    name,
    async around(ctx, proceed, own) {
      const key = isUnlimited(ctx) ? undefined : stateKey(ctx, own, per)
      if (key === undefined) return proceed()
      const { now, data } = turnOf(ctx)
      const id = ctx.update.update_id
      const last = (await data.getShared(key, { lock: true })) as Hits['hits'][number] | undefined
      // One update may pass here twice: for two handlers of a group, or when a busy flow held it.
      if (last && last[1] !== id && last[0] + pauseMs > now) return refuse(ctx, noticeFor(last[0] + pauseMs - now))
      const ending = await proceed()
      if (ending.status === 'handled') data.setShared(key, [now, id], pauseMs)
      return ending
    },
  })
}
