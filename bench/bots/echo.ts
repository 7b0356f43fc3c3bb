// The ceiling of a client: no state and no store. It keeps a chat in order, so that its transcript can be checked.
import { sequentialize } from '@grammyjs/runner'
import { Bot } from 'grammy'
import { chatKey, clientOptions, token } from './shared.ts'
import { start } from './start-grammy.ts'

const bot = new Bot(token, { client: await clientOptions() })
bot.use(sequentialize(chatKey))
bot.on('message:text', (ctx) => ctx.reply(ctx.message.text))

await start(bot)
