import { aspect, reply, result, send, task } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { expect, test } from 'vitest'
import { createMachine, setup } from 'xstate'
import { all, botWith, run } from './support.ts'

const PRICES = { tin: 1, lead: 1, gold: 500 }
const invoice = (item, payload = item) =>
  send.invoice({
    title: item,
    description: item,
    payload,
    currency: 'XTR',
    prices: [{ label: item, amount: PRICES[item] }],
  })

const orderFlow = (payloadOf = (item) => item) =>
  createMachine({
    id: 'order',
    context: ({ input }) => ({ item: input.args }),
    initial: 'paying',
    states: {
      paying: {
        entry: reply(({ context }) => invoice(context.item, payloadOf(context.item))),
        on: { pre_checkout_query: { actions: reply(send.answerPreCheckout()) }, successful_payment: 'paid' },
      },
      paid: {
        entry: reply(({ context, event }) => `Flow: ${context.item} for ${event.successful_payment.invoice_payload}`),
        on: {
          successful_payment: { actions: reply(({ context }) => `Renewed: ${context.item}`) },
          refunded_payment: { actions: reply(({ context }) => `Refunded: ${context.item}`) },
        },
      },
    },
  })

function withHandlers(bot) {
  bot.command('buy', ({ args }) => invoice('tin', args))
  bot.on('pre_checkout_query', () => send.answerPreCheckout())
  bot.on('message:successful_payment', ({ msg }) => `Handler: ${msg.successful_payment.invoice_payload}`)
  bot.on('message:refunded_payment', ({ msg }) => `Handler refund: ${msg.refunded_payment.invoice_payload}`)
  return bot
}

const texts = ({ chat }) => chat.messages.flatMap(({ text, from }) => (from?.is_bot && text ? text : []))

const notice = (user, field, payload, more = {}) => ({
  message: {
    ...{ message_id: 900, date: 1, from: user.info, chat: user.chat.info },
    [field]: { currency: 'XTR', total_amount: 500, invoice_payload: payload, telegram_payment_charge_id: 'c', ...more },
  },
})

const LONG = 'ü'.repeat(64)

test.each([
  ['a payload each', 'gold', (item) => item],
  ['one payload', 'gold', () => 'order'],
  ['one payload and one price', 'lead', () => 'order'],
  ['one payload of the full length', 'gold', () => LONG],
])(
  'with %s, a payment reaches the run that sent its invoice, or else the handlers',
  async (_name, second, payloadOf) => {
    const { user, say, test } = await run((bot) => withHandlers(bot).command('order', orderFlow(payloadOf)))
    await say('/order tin')
    const first = user.chat.lastMessage
    await say(`/order ${second}`)
    const latest = user.chat.lastMessage
    await test.restart()
    await user.pays({ message: first })
    await user.pays({ message: latest })
    expect(texts(user)).toEqual([`Handler: ${payloadOf('tin')}`, `Flow: ${second} for ${payloadOf(second)}`])
  },
)

test('a payload that nobody else has used for the payer goes out as it is', async () => {
  const { test, say } = await run((bot) => bot.command('order', orderFlow()))
  await say('/order tin')
  await test.user().says('/order tin')
  const sent = test.emulator.calls.filter(({ method }) => method === 'sendInvoice')
  expect(sent.map(({ payload }) => payload.payload)).toEqual(['tin', 'tin'])
})

test('one payload in a group, in a private chat and from a handler is three different invoices', async () => {
  const { user, say, test } = await run((bot) =>
    withHandlers(bot).command(
      'order',
      orderFlow(() => 'same'),
    ),
  )
  const member = test.group().member(user)
  await member.says('/order gold')
  await say('/order lead')
  const own = user.chat.lastMessage
  await say('/buy same')
  await user.pays()
  await member.pays()
  await user.pays({ message: own })
  expect(texts(user)).toEqual(['Handler: same', 'Flow: lead for same'])
  expect(texts(member)).toEqual(['Flow: gold for same'])
})

test('a cheaper invoice with the same payload, as forwarded from another account, pays no order', async () => {
  const { user, say, test } = await run((bot) =>
    withHandlers(bot).command(
      'order',
      orderFlow(() => 'order'),
    ),
  )
  await say('/order gold')
  test.emulator.push(notice(user, 'successful_payment', 'order', { total_amount: 1 }))
  await test.settle()
  expect(texts(user)).toEqual(['Handler: order'])
})

test('renewals and refunds reach their run, past the month for which an invoice is remembered', async () => {
  const { user, say, test } = await run((bot) => withHandlers(bot).command('order', orderFlow()))
  const member = test.group().member(user)
  await member.says('/order gold')
  await member.pays()
  await say('/order tin')
  await user.pays()
  for (const field of ['successful_payment', 'successful_payment', 'refunded_payment']) {
    await test.clock.advance('31d')
    test.emulator.push(notice(user, field, 'gold', { is_recurring: true }))
    await test.settle()
  }
  await member.says('/cancel')
  test.emulator.push(notice(user, 'refunded_payment', 'gold'))
  await test.settle()
  expect(texts(member).slice(1, 4)).toEqual(['Renewed: gold', 'Renewed: gold', 'Refunded: gold'])
  expect(texts(user)).toEqual(['Flow: tin for tin', 'Handler refund: gold'])
})

test('a flow still takes its own invoice once that has been forgotten, and no other', async () => {
  const { user, say, test } = await run((bot) => withHandlers(bot).command('order', orderFlow()))
  await say('/order gold')
  await test.clock.advance('40d')
  for (const payload of ['link', 'gold']) test.emulator.push(notice(user, 'successful_payment', payload))
  await test.settle()
  expect(texts(user)).toEqual(['Handler: link', 'Flow: gold for gold'])
})

const waiting = createMachine({ id: 'waiting', on: { successful_payment: { actions: reply('Flow took it.') } } })

test("a flow that has sent no invoice takes one that the runtime never saw, but not a handler's", async () => {
  const { user, say, test } = await run((bot) => withHandlers(bot).command('wait', waiting))
  await say('/wait', '/buy credits')
  await user.pays()
  test.emulator.push(notice(user, 'successful_payment', 'link'))
  await test.settle()
  expect(texts(user)).toEqual(['Handler: credits', 'Flow took it.'])
})

test("a flow gets a handler's invoice that no handler takes, or that came with its start", async () => {
  const { user, say } = await run((bot) => {
    bot.command('wait', waiting).command('buy', () => invoice('tin'))
    bot.command('both', async (ctx) => {
      await ctx.startFlow(waiting)
      return invoice('gold')
    })
    bot.on('pre_checkout_query', () => send.answerPreCheckout())
    bot.on('message:successful_payment', ({ msg }) =>
      msg.successful_payment.total_amount > 1 ? 'Handler.' : result.next(),
    )
  })
  await say('/wait', '/buy')
  await user.pays()
  await say('/both')
  await user.pays()
  expect(texts(user)).toEqual(['Flow took it.', 'Flow took it.'])
})

test.each([
  ['an exclusive flow', enumFlow('other', { name: ask.text('Name?') }, { exclusive: true })],
  ['a catch-all', createMachine({ id: 'other', on: { '*': { actions: reply('Text, please.') } } })],
  [
    'a task',
    setup({ actors: { work: task(({ wait }) => wait('1m')) } }).createMachine({ id: 'other', invoke: { src: 'work' } }),
  ],
])("%s does not swallow or hold the receipt of a handler's invoice", async (_name, flow) => {
  const { user, say } = await run((bot) => withHandlers(bot).command('other', flow))
  await say('/buy credits')
  const message = user.chat.lastMessage
  await say('/other')
  await user.pays({ message })
  expect(texts(user).at(-1)).toBe('Handler: credits')
})

test('a run that is busy keeps its own receipt until its task ends', async () => {
  const flow = setup({ actors: { work: task(({ wait }) => wait('1m')) } }).createMachine({
    id: 'busy',
    initial: 'working',
    states: {
      working: { entry: reply(invoice('tin')), invoke: { src: 'work', onDone: 'waiting' } },
      waiting: { on: { successful_payment: { actions: reply('Flow took it.') } } },
    },
  })
  const { user, say, wait } = await run((bot) => withHandlers(bot).command('busy', flow))
  await say('/busy')
  await user.pays()
  await wait('1m')
  expect(texts(user)).toEqual(['Flow took it.'])
})

test.each([
  ['nothing takes', () => {}, /Nothing took the "successful_payment"/],
  [
    'a gate stops',
    (bot) => bot.on('message:successful_payment', { aspects: [aspect.allow({ users: [1] })] }, () => 'No.'),
    /An aspect stopped/,
  ],
])('a payment that %s is an error and a dead letter, which can be replayed', async (_name, define, message) => {
  const { bot, user, say, test } = await run((bot) => {
    bot.command('buy', () => invoice('tin')).on('pre_checkout_query', () => send.answerPreCheckout())
    define(bot)
  })
  await say('/buy')
  await user.pays()
  expect(test.errors.map(String)).toEqual([expect.stringMatching(message)])
  const [letter, ...others] = await all(bot.deadLetters.list())
  expect([letter.kind, others]).toEqual(['unhandled', []])
  const mended = botWith(withHandlers)
  await test.restart({ bot: mended })
  await mended.deadLetters.replay(letter.id)
  await test.settle()
  expect(texts(user).at(-1)).toBe('Handler: tin')
})

test('a query that nothing takes is declined, so the user is neither charged nor left waiting', async () => {
  const { user, say } = await run((bot) => bot.command('order', orderFlow()))
  await say('/order tin')
  const message = user.chat.lastMessage
  await say('/order gold')
  expect((await user.pays({ message })).status).toBe('refused')
})

test("a vote counts for the run that sent its poll, and a flow that sent one takes no other's", async () => {
  const quiz = createMachine({
    id: 'quiz',
    entry: reply(send.poll('Flow?', ['Yes', 'No'], { anonymous: false })),
    on: { poll_answer: { actions: reply('Flow counted it.') } },
  })
  const { user, say } = await run((bot) => {
    bot.command('quiz', quiz).command('poll', () => send.poll('Handler?', ['Yes', 'No'], { anonymous: false }))
    bot.on('poll_answer', () => 'Handler counted it.')
  })
  const polls = []
  for (const command of ['/quiz', '/quiz', '/poll']) {
    await say(command)
    polls.push(user.chat.lastMessage)
  }
  for (const message of polls) await user.votes('Yes', { message })
  expect(texts(user)).toEqual(['Handler counted it.', 'Flow counted it.', 'Handler counted it.'])
})

test('a replayed timer does not fire in a later run of its flow', async () => {
  let fails = true
  const ring = reply(() => {
    if (fails) throw new Error('Not now.')
    return 'Ring.'
  })
  const { bot, say, wait, test, news } = await run((bot) =>
    bot.command('nap', createMachine({ id: 'nap', after: { 60000: { actions: ring } } })),
  )
  await say('/nap')
  await wait('1m')
  fails = false
  await say('/nap')
  const [letter] = await all(bot.deadLetters.list())
  await bot.deadLetters.replay(letter.id)
  await test.settle()
  expect(news()).toEqual([])
  expect(await all(bot.deadLetters.list())).toMatchObject([{ kind: 'unhandled' }])
})
