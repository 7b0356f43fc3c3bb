import { type AspectOutcome, aspect, createBot, is, type KnownUser } from 'statechat'
import type { Clock } from 'statechat/testing'
import { z } from 'zod'

export const now = (clock: Clock): number => clock.now()
export const since = (user: KnownUser): Date => user.firstSeen
// @ts-expect-error: only tests need a clock
export type MainClock = import('statechat').Clock

const bot = createBot({ token: undefined })
bot.use(aspect({ after: (_ctx, outcome: AspectOutcome) => outcome.status }))
bot.command('a', ({ match }) => match.trim())
bot.command('b', { args: z.coerce.number() }, ({ match, args }) => match.repeat(args))
bot.command(/^c(\d)$/, ({ match }) => match.join())
// @ts-expect-error: the pattern's match takes the place of the arguments
bot.command('d', { when: is.text.regex(/d/) }, ({ match }) => match.trim())

const timed = aspect({ before: ({ now }) => ({ arrived: new Date(now) }) })
bot.use(timed).command('time', ({ arrived }) => arrived.toISOString())
// @ts-expect-error: a router cannot be started
bot.use(timed).start()

// @ts-expect-error: only statechat makes plugins
createBot({ token: undefined, plugins: [{ name: 'mine' }] })
// @ts-expect-error: only statechat makes stores
createBot({ token: undefined, store: { kind: 'sqlite' } })
