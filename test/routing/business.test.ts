import { defineFlow, is } from 'statechat'
import { expect, test } from 'vitest'
import { answers, newBot, run, survey } from './support.ts'

async function shop(define) {
  const bot = newBot()
  define(bot)
  bot.fallback('any', { when: is.chat('private') }, () => 'Unknown.')
  const t = await run(bot)
  const business = t.business()
  const customer = business.customer()
  const owner = business.ownerWith(customer)
  /** As Telegram reports what a bot, or an away message, said for the owner. */
  const automatic = async (text, mark) => {
    const { chat, date, business_connection_id } = customer.chat.lastMessage
    const message = { message_id: 900, chat, date, business_connection_id, from: owner.info, text, ...mark }
    t.emulator.push({ business_message: message })
    await t.settle()
  }
  await customer.says('Hello')
  return { t, bot, customer, owner, automatic }
}

test('no fallback, built-in, usage or flow answers the owner in front of the customer', async () => {
  const { owner, customer } = await shop((bot) =>
    bot.command('survey', survey).command('sum', { argCount: 2 }, () => ''),
  )
  for (const text of ['One moment', '/help', '/cancel', '/sum', '/survey']) await owner.says(text)
  await owner.edits('Two moments')
  expect(customer.chat.replies).toEqual(['Unknown.'])
})

test.each(['sender', 'chat'])("what the business writes is no answer in the %s's flow", async (scope) => {
  const { t, owner, customer, automatic } = await shop((bot) => bot.command('survey', defineFlow(survey, { scope })))
  await customer.says('/survey')
  await owner.says('Just your first name')
  await automatic('Name?', { sender_business_bot: t.emulator.botInfo })
  await automatic('We are away', { is_from_offline: true })
  await customer.says('Ann')
  expect(customer.chat.replies).toEqual(['Unknown.', 'Name?', 'Age?'])
})

test('handlers still get it, and filters tell who wrote', async () => {
  const seen = []
  const { t, owner, automatic } = await shop((bot) =>
    bot.on('business_message', ({ event, msg }) => {
      seen.push([msg.text, ...[is.outgoing(), is.sender.businessOwner()].map((filter) => Boolean(filter.match(event)))])
    }),
  )
  await owner.says('Hi')
  await automatic('Bot', { sender_business_bot: t.emulator.botInfo })
  await automatic('Away', { is_from_offline: true })
  expect(seen).toEqual([
    ['Hello', false, false],
    ['Hi', true, true],
    ['Bot', true, false],
    ['Away', true, false],
  ])
})

test('a route that asks for the owner starts a flow, which hears the owner and not the bot', async () => {
  const { t, owner, automatic } = await shop((bot) =>
    bot.command('survey', { when: is.sender.businessOwner() }, survey),
  )
  expect(await answers(owner, '/survey')).toEqual(['Name?'])
  await automatic('Name?', { sender_business_bot: t.emulator.botInfo })
  expect(await answers(owner, 'Ann')).toEqual(['Age?'])
})

test("explain knows that the owner's message goes nowhere", async () => {
  const { bot, owner } = await shop((bot) => bot.command('survey', survey))
  const business_message = await owner.says('/survey')
  expect((await bot.explain({ update_id: 1, business_message })).route).toBeUndefined()
})
