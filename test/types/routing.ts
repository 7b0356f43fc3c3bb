import { Composer, type Context, type SessionFlavor, session } from 'grammy'
import {
  aspect,
  type ChatEvent,
  createRouter,
  type HandlerContext,
  is,
  result,
  send,
  stored,
  type TaskArgs,
  task,
} from 'statechat'
import { and, assign, setup } from 'xstate'
import { z } from 'zod'

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...same: Equal<Actual, Expected> extends true ? [] : [never]
) => void

interface Services {
  readonly db: { find(id: number): Promise<{ name: string } | undefined> }
}
const bot = createRouter<Services>()

// Handlers and what they return.
bot.command('a', () => 'text')
bot.command('a', async () => ['text', send.dice()])
bot.command('a', (ctx) => ctx.reply('direct'))
bot.command('a', (ctx) => ctx.react('👍'))
bot.command('a', () => {})
bot.command('a', ({ args }) => (args ? result.next() : result.stop('No.')))
bot.command('a', (ctx) => exactly<Services>()(ctx.services))
bot.command('a', (ctx) => exactly<number>()(ctx.chat.id))
// @ts-expect-error a number is no reply
bot.command('a', () => 42)
// @ts-expect-error text is no handler
bot.command('a', 'pong')
// @ts-expect-error no such option
bot.command('a', { descripton: 'x' }, () => 'x')

// Arguments.
bot.command('a', ({ args }) => exactly<string>()(args))
bot.command('a', { args: z.tuple([z.coerce.number(), z.string()]) }, ({ args }) => exactly<[number, string]>()(args))
bot.command('a', { args: z.object({ days: z.coerce.number() }) }, ({ args }) => exactly<number>()(args.days))
bot.command(/^item_(\d+)$/, ({ match }) => exactly<string | undefined>()(match[1]))
bot.button('buy', { value: z.object({ sku: z.string() }) }, ({ value }) => exactly<string>()(value.sku))
bot.button('buy', ({ value }) => exactly<unknown>()(value))

// Filters narrow, and hand data on.
bot.on('message:photo', (ctx) => exactly<string | undefined>()(ctx.msg.photo[0]?.file_id))
bot.on(['message:text', 'channel_post:text'], (ctx) => exactly<string>()(ctx.msg.text))
bot.on('poll_answer', (ctx) => exactly<string>()(ctx.pollAnswer.poll_id))
bot.on(is.event('album'), ({ event }) => exactly<number>()(event.messages.length))
bot.on(is.event(['contact', 'location']), ({ event }) => exactly<'contact' | 'location'>()(event.type))
bot.on(is.text.equals(['yes', 'no']), ({ term }) => exactly<'yes' | 'no'>()(term))
bot.on(is.text.template('{a} to {b}'), ({ params }) => exactly<string>()(params.b))
bot.on(is.deepLink('ref_{id}'), ({ params }) => exactly<string>()(params.id))
bot.on(is.callback.prefix('p:'), ({ rest }) => exactly<string>()(rest))
bot.on(is.chat(['group', 'supergroup']), ({ chat }) => exactly<string>()(chat.title))
bot.on(is.text().and('message:forward_origin'), (ctx) => exactly<number>()(ctx.msg.forward_origin.date))
bot.on(is.text.equals('a').or(is.text.regex(/b/)), ({ text }) => exactly<string>()(text))
bot.on(
  is.text.template('id {id}').and(({ params }) => ({ id: Number(params.id) })),
  ({ id }) => exactly<number>()(id),
)
bot.on(
  async (ctx) => {
    const account = await ctx.services.db.find(1)
    return account && { account }
  },
  ({ account }) => exactly<string>()(account.name),
)
bot.on(is.text(), { when: ({ text }) => text.length > 3 && { long: text } }, ({ long }) => exactly<string>()(long))
bot.command('a', { when: is.reply() }, ({ repliedTo }) => exactly<number>()(repliedTo.message_id))
bot.command('a', { when: (ctx) => ctx.chat.id > 0 && { own: ctx.chat.id } }, ({ own }) => exactly<number>()(own))
bot.group({ when: (ctx) => ctx.services.db !== undefined }).fallback('any', (_, [first]) => first?.reason)
// @ts-expect-error the template has no such name
bot.on(is.text.template('{a} to {b}'), ({ params }) => params.c)
// @ts-expect-error only one side gives it
bot.on(is.text.equals('a').or(is.text.regex(/b/)), ({ term }) => term)
// @ts-expect-error a negation gives no data
bot.on(is.text().not(), ({ text }) => text)
// @ts-expect-error no such query
bot.on('message:nonsense', () => 'x')
// @ts-expect-error not called
bot.on(is.text, () => 'x')
// @ts-expect-error nothing says that there is a message
bot.on(is.sender.premium(), (ctx) => ctx.msg.text)

// Services are checked for filters, aspects and modules.
const known = is('known', async (ctx: HandlerContext<Services>) => (await ctx.services.db.find(1)) !== undefined)
const loadName = aspect({
  async before(ctx: HandlerContext<Services>) {
    const account = await ctx.services.db.find(1)
    return account ? { accountName: account.name } : result.stop('Who?')
  },
  after: ({ accountName }, outcome) => [accountName.length, outcome.status === 'failed' && outcome.error],
})
const bare = createRouter()
bot
  .on(known, () => 'x')
  .mount(bare)
  .mount(createRouter<Services>())
  .mount(new Composer())
// @ts-expect-error it needs a db
bare.on(known, () => 'x')
// @ts-expect-error it needs a db
bare.on(is.text().and(known), () => 'x')
// @ts-expect-error it needs a db
bare.command('a', { aspects: [loadName] }, () => 'x')
// @ts-expect-error it needs a db
bare.command('a', { aspects: [aspect.require(known)] }, () => 'x')
// @ts-expect-error it needs a db
bare.mount(createRouter<Services>())

// Aspects and groups add data.
bot.command('a', { aspects: [aspect.typing(), loadName] }, ({ accountName }) => exactly<string>()(accountName))
bot.command('a', { aspects: [aspect.require(is.reply())] }, ({ repliedTo }) => exactly<number>()(repliedTo.date))
bot.command(
  'a',
  { aspects: [aspect.require(known), aspect.cooldown('1m', { per: ({ chat }) => chat?.id })] },
  () => 'x',
)
bot.use(loadName).command('a', ({ accountName }) => exactly<string>()(accountName))
bot.group({ when: is.reply(), aspects: [loadName] }).command('a', (ctx) => `${ctx.accountName} ${ctx.repliedTo.date}`)
bot.use((ctx, next) => (ctx.services.db ? next() : undefined))
bot
  .use(session<{ count: number }, Context & SessionFlavor<{ count: number }>>({ initial: () => ({ count: 0 }) }))
  .command('a', (ctx) => exactly<number>()(ctx.session.count))
const sometimes = aspect({ before: (ctx) => (ctx.from ? { who: ctx.from.id } : undefined) })
bot.use(sometimes).command('a', ({ who }) => exactly<number | undefined>()(who))
// @ts-expect-error no aspect gives it
bot.command('a', ({ accountName }) => accountName)

bot.fallback('text', { when: is.chat('private') }, ({ chat }) => exactly<'private'>()(chat.type))

// Errors.
class PaymentError extends Error {
  readonly cents = 0
}
bot.onError(PaymentError, (error) => exactly<number>()(error.cents)).onError((error) => exactly<unknown>()(error))
// @ts-expect-error a timer's turn has no event
bot.onError((_, ctx) => ctx.event.type)

// Flows: input and services.
const plain = setup({}).createMachine({ id: 'plain' })
const work = setup({ types: { input: {} as { args: [number] } } }).createMachine({ id: 'work' })
const optional = setup({ types: { input: {} as { hint?: string } } }).createMachine({ id: 'optional' })
const needy = setup({
  actors: { find: task(({ services }: TaskArgs<unknown, Services>) => services.db.find(1)) },
}).createMachine({ id: 'needy' })
bot.command('a', plain).command('a', optional).command('a', needy).flow(needy).on(is.text(), plain)
bot.command('a', { args: z.tuple([z.coerce.number()]) }, work)
bot.command('a', (ctx) => ctx.startFlow(work, { args: [1] })).command('a', (ctx) => ctx.startFlow(plain))
// @ts-expect-error the arguments are a string
bot.command('a', work)
// @ts-expect-error the argument is a string
bot.command('a', { args: z.tuple([z.string()]) }, work)
// @ts-expect-error the filter gives no args
bot.on(is.text(), work)
// @ts-expect-error its task needs a db
bare.command('a', needy)
// @ts-expect-error its task needs a db
bare.flow(needy)
// @ts-expect-error wrong input
bot.command('a', (ctx) => ctx.startFlow(work, { args: ['1'] }))
// @ts-expect-error no input
bot.command('a', (ctx) => ctx.startFlow(work))

// Stored data, and filters as guards.
const profile = stored.user('profile', z.object({ points: z.number().default(0) }))
const roles = stored.roles('roles', ['owner', 'moderator'])
bot.command('a', async (ctx) => exactly<{ points: number }>()(await profile.of(1).get(ctx)))
bot.onError(async (_, ctx) => `${(await profile.get(ctx)).points}`)
// @ts-expect-error wrong value
bot.command('a', (ctx) => profile.set(ctx, { points: 'many' }))
const length = z.string().transform((text) => text.length)
// @ts-expect-error its output could not be read again
stored.chat('length', length.default(0))
// @ts-expect-error no such role
is.sender.role(roles, 'king')
// @ts-expect-error no such role
bot.command('a', (ctx) => roles.grant(ctx, 1, 'king'))

const named = is.text.template('I am {name}')
const poll = setup({
  types: { events: {} as ChatEvent, context: {} as { votes: number; name?: string } },
  guards: { isVote: is.text.equals('+1') },
}).createMachine({
  id: 'poll',
  context: { votes: 0 },
  initial: 'open',
  states: {
    open: {
      on: {
        text: [
          {
            guard: 'isVote',
            actions: profile.action(({ points }, { context }) => ({ points: points + context.votes })),
          },
          { guard: and([is.chat('private'), 'isVote']), actions: stored.language.action(({ event }) => event.text) },
          { guard: named, actions: assign({ name: ({ event }) => named.match(event)?.params.name }) },
        ],
      },
    },
  },
})
is.flow(poll, 'open')
// @ts-expect-error no such state
is.flow(poll, 'shut')
