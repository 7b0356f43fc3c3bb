import { createBot } from 'statechat'

const bot = createBot({ token: process.env.BOT_TOKEN })

bot.command('styles', { description: 'Every kind of formatting' }, async (ctx) => {
  const lines = [
    '<b>bold <i>and italic</i></b> <u>under</u> <s>struck</s> <tg-spoiler>secret</tg-spoiler> <code>code</code>',
    '<a href="https://example.com/">a link</a> <a href="tg://settings">an app link</a> /keys',
    '<pre>let x = 1</pre><blockquote>quoted</blockquote>',
  ]
  await ctx.reply(lines.join('\n'), { parse_mode: 'HTML' })
})
bot.command('keys', { description: 'A reply keyboard' }, async (ctx) => {
  const keyboard = [['Tea', 'Coffee'], [{ text: 'My number', request_contact: true }]]
  await ctx.reply('Pick one.', { reply_markup: { keyboard, one_time_keyboard: true } })
})
bot.command('buttons', { description: 'Edits and toasts' }, async (ctx) => {
  const row = ['Toast', 'Alert', 'Edit'].map((text) => ({ text, callback_data: text }))
  await ctx.reply('Press one.', {
    reply_markup: { inline_keyboard: [row, [{ text: 'Site', url: 'https://example.com/' }]] },
  })
})
bot.command('poll', { description: 'A poll' }, async (ctx) => {
  await ctx.replyWithPoll('Lunch?', ['Soup', 'Salad'], { is_anonymous: false })
})
bot.on('callback_query:data', async (ctx) => {
  const { data } = ctx.callbackQuery
  if (data === 'Edit') await ctx.editMessageText('Changed.')
  else await ctx.answerCallbackQuery({ text: `${data} shown.`, show_alert: data === 'Alert' })
})
bot.on('message:photo', async (ctx) => {
  await ctx.replyWithPhoto(ctx.msg.photo.at(-1)?.file_id ?? '', { caption: `Yours: ${ctx.msg.caption}` })
})
bot.on('edited_message:text', ({ msg }) => `Now ${msg.text}`)
bot.on('message:document', ({ msg }) => `File ${msg.document.file_name}`)
bot.on('message:contact', ({ msg }) => `Contact ${msg.contact.first_name}`)
bot.on('message:location', ({ msg }) => `Location ${msg.location.latitude}`)
bot.on('message:new_chat_members', ({ msg }) => `Welcome ${msg.new_chat_members[0]?.first_name}`)
bot.fallback('text', ({ msg }) => `Echo ${msg?.text}${msg?.reply_to_message ? ` to ${msg.reply_to_message.text}` : ''}`)

export default bot
