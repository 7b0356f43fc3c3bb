// /sum and /register in the conversations plugin, which replays a function from its start at each update.
import {
  type Conversation,
  type ConversationData,
  type ConversationFlavor,
  conversations,
  createConversation,
  type VersionedState,
} from '@grammyjs/conversations'
import { sequentialize } from '@grammyjs/runner'
import { RedisAdapter } from '@grammyjs/storage-redis'
import { Bot, type Context } from 'grammy'
import { Redis } from 'ioredis'
import {
  chatKey,
  clientOptions,
  isAge,
  isNumber,
  NOT_AN_AGE,
  PLANS,
  planButtons,
  redisUrl,
  registered,
  token,
} from './shared.ts'
import { start } from './start-grammy.ts'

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

async function register(conversation: Conversation, ctx: Context): Promise<void> {
  await ctx.reply('Name?')
  const name = await conversation.form.text()
  await ctx.reply('Age?')
  const { message } = await conversation
    .waitFor('message:text')
    .and(({ message }) => isAge(message.text), { otherwise: (ctx) => ctx.reply(NOT_AN_AGE) })
  await ctx.reply('Plan?', planButtons)
  const press = await conversation.waitForCallbackQuery(PLANS)
  await Promise.all([
    press.answerCallbackQuery(),
    ctx.reply(...registered(name, Number(message.text), press.callbackQuery.data)),
  ])
}

const bot = new Bot<ConversationFlavor<Context>>(token, { client: await clientOptions() })
const adapter = new RedisAdapter<VersionedState<ConversationData>>({ instance: new Redis(redisUrl()) })

bot.use(sequentialize(chatKey))
bot.use(conversations({ storage: { type: 'key', adapter } }))
bot.use(createConversation(sum))
bot.command('sum', (ctx) => ctx.conversation.enter('sum'))
bot.use(createConversation(register))
bot.command('register', (ctx) => ctx.conversation.enter('register'))
bot.on('message:text', (ctx) => ctx.reply('Unknown input.'))

await start(bot)
