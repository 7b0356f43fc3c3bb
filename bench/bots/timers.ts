// The reference bot's /sum and /register, the latter with an expiry so that each waiting one has a timer, and /nap.
import { createBot, defineFlow, reply } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createMachine } from 'xstate'
import { register } from '../../examples/reference/register.ts'
import { sum } from '../../examples/reference/sum.ts'
import { apiRoot, redisUrl, token } from './shared.ts'

const nap = createMachine({
  id: 'nap',
  initial: 'asleep',
  states: {
    asleep: { entry: reply('Asleep.'), after: { 2000: 'awake' } },
    awake: { type: 'final', entry: reply('Awake.') },
  },
})

const bot = createBot({ token, apiRoot, store: redisStore(redisUrl()) })
bot.command('sum', sum)
bot.command('register', defineFlow(register, { expireAfter: '1d' }))
bot.command('nap', nap)

await bot.start()
