import { aspect, createBot, fmt, is } from 'statechat'
import { z } from 'zod'
import { moderation } from './moderation.ts'
import { inGroup, staff } from './staff.ts'
import { vote } from './vote.ts'

const bot = createBot({ token: process.env.BOT_TOKEN })

bot.mount(staff).mount(moderation)

bot.command(
  'vote',
  {
    description: 'Put a question to the group',
    menu: 'groups',
    when: inGroup,
    args: z.string().max(200).describe('question'),
    aspects: [
      aspect.require(is.flow(vote).not(), { reply: 'A vote is running already.' }),
      aspect.cooldown('15m', { per: 'member' }),
    ],
  },
  vote,
)

bot.on('message:new_chat_members', ({ msg }) => {
  const names = msg.new_chat_members.filter((member) => !member.is_bot).map((member) => fmt.bold(member.first_name))
  return names.length > 0 && fmt`Welcome, ${fmt.join(names, ', ')}! See /help.`
})

bot.fallback(['command', 'text'], { when: is.chat('private') }, () => 'Add me to a group, and make me an admin there.')
bot.onError(() => 'Something went wrong.')

export default bot
