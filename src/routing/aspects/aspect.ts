import { allow, requireFilter, role } from './access.ts'
import { concurrency, lock } from './concurrency.ts'
import { customAspect } from './custom.ts'
import { cooldown, rateLimit } from './limits.ts'
import { password } from './password.ts'
import { typing } from './typing.ts'

/**
 * Code that runs before and after the bot, a group, a handler or a flow. Called as a function, it makes your own. The
 * ready-made ones keep their state in the store, so they hold across workers and restarts.
 *
 * @example
 * bot.use(aspect.rateLimit({ limit: 20, window: '1m' }))
 * const timed = aspect({ before: () => ({ began: Date.now() }), after: ({ began }) => console.log(Date.now() - began) })
 */
export const aspect = Object.assign(customAspect, {
  rateLimit,
  cooldown,
  allow,
  role,
  require: requireFilter,
  password,
  concurrency,
  lock,
  typing,
})
