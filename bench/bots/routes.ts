// ROUTES commands and as many buttons. The ones that get used come last, where a search through a list would end.
import { button, createBot, keyboard, send } from 'statechat'
import { redisStore } from 'statechat/redis'
import { apiRoot, redisUrl, token } from './shared.ts'

const bot = createBot({ token, apiRoot, store: redisStore(redisUrl()) })
for (let route = 1; route < Number(process.env.ROUTES); route++) {
  bot.command(`other${route}`, () => 'The wrong command.')
  bot.button(`other${route}`, () => 'The wrong button.')
}
bot.command('last', () => 'The last command.')
bot.button('last', () => 'The last button.')
bot.command('menu', () => send.text('Menu.', { keyboard: keyboard.inline([[button('Last', 'last')]]) }))

await bot.start()
