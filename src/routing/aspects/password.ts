import { createHash, timingSafeEqual } from 'node:crypto'
import { checkCount, checkName, checkOptions } from '../../checks.ts'
import type { Duration } from '../../duration.ts'
import { send, type Text } from '../../message/index.ts'
import { type HandlerContext, turnOf } from '../context.ts'
import { phrases } from '../phrases.ts'
import { STOPPED } from '../result.ts'
import { personOf } from '../sender.ts'
import { type Around, type Aspect, aspectOf } from './layer.ts'
import { positiveMs } from './limits.ts'
import { digest, expectsAnswer, refuse } from './refusal.ts'

interface PasswordOptions<Services> {
  /** Names the gate's stored state. A new name signs everybody out. */
  readonly name: string
  /** The password, or a function that checks an attempt. */
  readonly password: string | ((attempt: string, ctx: HandlerContext<Services>) => boolean | Promise<boolean>)
  /** Wrong attempts before the lockout. Default: 3. */
  readonly attempts?: number
  /** Default: 15 minutes. */
  readonly lockout?: Duration
  /** How long a right answer holds. Default: 30 days. */
  readonly remember?: Duration
}

/** A stored format: one user at one gate. The times are when each thing ends. */
interface Standing {
  readonly admitted?: number
  readonly asked?: number
  readonly locked?: number
  readonly failures?: number
}

const ASKED_MS = 5 * 60_000

const hashOf = (text: string): Buffer => createHash('sha256').update(text.trim().normalize()).digest()

/** Asks for a password in the private chat, and lets a user through once they have given it. */
export function password<Services = unknown>(options: PasswordOptions<Services>): Aspect<object, Services> {
  checkOptions('aspect.password', options, ['name', 'password', 'attempts', 'lockout', 'remember'])
  const { name, password: secret, attempts = 3, lockout = '15m', remember = '30d' } = options
  checkName('The "name" of aspect.password', name)
  if (typeof secret !== 'function' && (typeof secret !== 'string' || /^(\/|\s*$)/.test(secret))) {
    throw new TypeError('aspect.password needs a "password": a function, or text that does not start with a slash.')
  }
  checkCount('The "attempts" of aspect.password', attempts, 1)
  const lockoutMs = positiveMs(lockout, 'The "lockout" of aspect.password')
  const rememberMs = positiveMs(remember, 'The "remember" of aspect.password')

  const keyOf = (userId: number): string => `user:${userId}:password:${digest(name)}`
  const read = async (ctx: HandlerContext, key: string, lock: boolean): Promise<Standing> =>
    ((await turnOf(ctx).data.getShared(key, { lock })) ?? {}) as Standing
  const write = (ctx: HandlerContext, key: string, standing: Standing, ttlMs = lockoutMs + ASKED_MS): void =>
    turnOf(ctx).data.setShared(key, standing, ttlMs)
  const lockedFor = (ms: number): Text => phrases.passwordLocked({ minutes: Math.ceil(ms / 60_000) })
  const isRight = async (attempt: string, ctx: HandlerContext): Promise<boolean> =>
    typeof secret === 'string'
      ? timingSafeEqual(hashOf(attempt), hashOf(secret))
      : (await secret(attempt, ctx as HandlerContext<Services>)) === true

  const around: Around = async (ctx, proceed) => {
    const { now } = ctx
    const person = personOf(ctx)
    if (!person) return refuse(ctx, phrases.notAllowed)
    const key = keyOf(person.id)
    if (((await read(ctx, key, false)).admitted ?? 0) > now) return proceed()
    if (!expectsAnswer(ctx)) return STOPPED
    const { admitted = 0, locked = 0, failures = 0 } = await read(ctx, key, true)
    if (admitted > now) return proceed()
    if (locked > now) return refuse(ctx, lockedFor(locked - now))
    write(ctx, key, { asked: now + ASKED_MS, failures })
    if (ctx.chat?.type !== 'private') return refuse(ctx, phrases.passwordInPrivate)
    ctx.queue(phrases.passwordPrompt)
    return STOPPED
  }

  /** The answer is plain text, which would otherwise go to some conversation or handler. */
  const intercept: Around = async (ctx, proceed) => {
    const { event, message, now } = ctx
    if (message?.chat.type !== 'private' || message.text === undefined) return proceed()
    const key = keyOf(message.chat.id)
    if (((await read(ctx, key, false)).asked ?? 0) <= now) return proceed()
    const { failures: before = 0 } = await read(ctx, key, true)
    if (event.type.startsWith('command.')) {
      write(ctx, key, { failures: before })
      return proceed()
    }
    ctx.queue(send.delete(message.message_id))
    const failures = before + 1
    if (await isRight(message.text, ctx)) {
      write(ctx, key, { admitted: now + rememberMs }, rememberMs)
      return refuse(ctx, phrases.passwordAccepted)
    }
    const isLast = failures >= attempts
    write(ctx, key, isLast ? { locked: now + lockoutMs } : { asked: now + ASKED_MS, failures })
    return refuse(ctx, isLast ? lockedFor(lockoutMs) : phrases.passwordWrong({ left: attempts - failures }))
  }

  return aspectOf({ kind: 'password', name, around, intercept })
}
