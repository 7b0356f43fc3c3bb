import { button, createBot, is, keyboard, send, stored, t } from 'statechat'
import { loadFluent } from 'statechat/fluent'
import { z } from 'zod'
import { booking } from './booking.ts'
import { createDiary, type Services } from './diary.ts'

export const languages = loadFluent(new URL('./locales', import.meta.url), { fallback: 'en' })

const bot = createBot<Services>({
  token: process.env.BOT_TOKEN,
  services: { diary: createDiary() },
  languages,
  // Always one of the two, so that dates are in the same language as the words around them.
  locale: async (ctx) =>
    (await stored.language.get(ctx)) ?? (/^de\b/.test(ctx.from?.language_code ?? '') ? 'de' : 'en'),
})

bot.command('book', { description: t('describe-book') }, booking)

// Handlers, since a second flow would replace the booking, and its reminder with it.
bot.command('language', { description: t('describe-language') }, () =>
  send.text(t('which-language'), {
    keyboard: keyboard.inline([[button('English', 'language', 'en'), button('Deutsch', 'language', 'de')]]),
  }),
)
bot.button('language', { value: z.enum(['en', 'de']) }, async (ctx) => {
  await stored.language.set(ctx, ctx.value)
  await ctx.sendEvent({ type: 'language' })
  return t('language-chosen')
})

bot.fallback(['command', 'text'], { when: is.chat('private') }, () => t('hint'))
bot.onError(() => t('failed'))

export default bot
