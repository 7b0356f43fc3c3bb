import type { Context, FilterQuery, Filter as Queried } from 'grammy'
import type { z } from 'zod'
import { CONTENT_KINDS, type IncomingEvent } from '../../chart/events.ts'
import { checkFunction, checkName, checkSome, listOf, type OneOrMore } from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import { type ButtonData, buttonNodes, callback, type WithButton } from './callback.ts'
import { command, deepLink } from './command.ts'
import { type AnswerData, type Filter, type FilterResult, filterOf } from './filter.ts'
import { kindOf, MESSAGE_UPDATES } from './keys.ts'
import { allOf } from './logic.ts'
import { entity, label, media, mentioningBot, reply, replyToBot } from './message.ts'
import { leaf } from './node.ts'
import { chat, outgoing, sender } from './people.ts'
import { chance, env, flow, idle } from './situation.ts'
import { functionNode, queryNode } from './sources.ts'
import { text } from './text.ts'

type EventType = Exclude<IncomingEvent['type'], `${'command' | 'button'}.${string}`>

const MESSAGE_EVENTS: readonly string[] = ['text', 'album', 'message', ...CONTENT_KINDS]

function event<const Type extends EventType>(
  given: OneOrMore<Type>,
): Filter<object, { readonly event: Extract<IncomingEvent, { type: Type }> }> {
  const types: readonly string[] = listOf(given)
  checkSome('is.event', types)
  for (const type of types) checkName('An event type', type)
  const kinds = types.flatMap((type) =>
    MESSAGE_EVENTS.includes(type) ? MESSAGE_UPDATES : type === 'blocked' ? 'my_chat_member' : type,
  )
  const facts = { description: `event ${types.join(' | ')}`, kinds, example: { event: types[0] as string } }
  return filterOf(leaf(facts, ({ event }) => types.includes(event.type) || 'it is another event'))
}

function kind(name: string): Filter<{ readonly payload: unknown }> {
  checkName('The update kind', name)
  return filterOf(
    leaf({ description: name, kinds: [name] }, ({ update }) =>
      kindOf(update) === name ? { payload: Reflect.get(update, name) } : `the update is a ${kindOf(update)}`,
    ),
  )
}

function custom<Given extends FilterResult | Promise<FilterResult>, Services = unknown>(
  description: string,
  test: (ctx: HandlerContext<Services>) => Given,
): Filter<AnswerData<Awaited<Given>>, object, Services> {
  checkName("The filter's description", description)
  checkFunction(`The filter "${description}"`, test)
  return filterOf(functionNode(description, test as (ctx: HandlerContext) => unknown))
}

/**
 * The filters. Called as a function, it makes your own, which gives true or an object of data for a match.
 *
 * @example
 * bot.on(is.text.template('My name is {name}').and(is.chat('private')), ({ params }) => `Hello, ${params.name}.`)
 * const forwarded = is('forwarded', (ctx) => ctx.msg?.forward_origin && { origin: ctx.msg.forward_origin })
 */
export const is = Object.assign(custom, {
  text,
  command,
  deepLink,
  label,
  callback,
  sender,
  chat,
  media,
  entity,
  mentioningBot,
  reply,
  replyToBot,
  outgoing,
  flow,
  idle,
  env,
  chance,
  /** The event that the update became, such as `'album'`, `'blocked'` or `'contact'`. Narrows `ctx.event`. */
  event,
  /** An update kind by name, also one that is newer than grammY. Gives its content as `payload`. */
  kind,
  /** grammY's filter queries, such as `'message:photo'`. */
  update: <const Query extends FilterQuery>(queries: OneOrMore<Query>): Filter<object, Queried<Context, Query>> =>
    filterOf(queryNode(listOf(queries))),
  /** A press of `button(label, name, value)`. Gives `value`, parsed by the schema if there is one. */
  button: <const Name extends string, Schema extends z.ZodType | undefined = undefined>(
    name: Name,
    value?: Schema,
  ): Filter<ButtonData<Schema>, WithButton<Name>> => filterOf(allOf(buttonNodes(name, value))),
  /** Every update. */
  anything: (): Filter => filterOf(allOf([])),
})
