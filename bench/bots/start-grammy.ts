import { run } from '@grammyjs/runner'
import { type Bot, type Context, webhookCallback } from 'grammy'
import { serve } from './serve.ts'
import { webhook } from './shared.ts'

export async function start<Flavoured extends Context>(bot: Bot<Flavoured>): Promise<void> {
  if (webhook) await serve(webhook, webhookCallback(bot, 'http', { secretToken: webhook.secret }), bot.api)
  else run(bot)
}
