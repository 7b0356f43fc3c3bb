// /sum as a loop of the conversations plugin, which replays the function from its start at each update.
import {
  type Conversation,
  type ConversationData,
  type ConversationFlavor,
  conversations,
  createConversation,
  type VersionedState,
} from '@grammyjs/conversations'
import { run, sequentialize } from '@grammyjs/runner'
import { RedisAdapter } from '@grammyjs/storage-redis'
import { Bot, type Context } from 'grammy'
import { Redis } from 'ioredis'
import { chatKey, clientOptions, isNumber, redisUrl, token } from './shared.ts'

async function sum(conversation: Conversation, ctx: Context): Promise<void> {
  await ctx.reply('Send numbers.')
  let total = 0
  for (;;) {
    const { message } = await conversation.waitFor('message:text')
    if (message.text === '/done') break
    if (isNumber(message.text)) {
      total += Number(message.text)
      await ctx.reply(`Total: ${total}`)
    } else await ctx.reply('Not a number.')
  }
  await ctx.reply(`Sum: ${total}`)
}

const bot = new Bot<ConversationFlavor<Context>>(token, { client: await clientOptions() })
const adapter = new RedisAdapter<VersionedState<ConversationData>>({ instance: new Redis(redisUrl()) })

bot.use(sequentialize(chatKey))
bot.use(conversations({ storage: { type: 'key', adapter } }))
bot.use(createConversation(sum))
bot.command('sum', (ctx) => ctx.conversation.enter('sum'))
bot.on('message:text', (ctx) => ctx.reply('Unknown input.'))

run(bot)
