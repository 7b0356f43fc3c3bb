import type { CallbackQuery } from 'grammy/types'
import { z } from 'zod'
import type { ButtonEvent } from '../../chart/events.ts'
import { checkName, checkSome, listOf, type OneOrMore, show } from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import { type Filter, filterOf } from './filter.ts'
import { BUTTON_UPDATES, callbackKey } from './keys.ts'
import { type FilterNode, leaf } from './node.ts'
import { serialOf } from './sources.ts'
import { statelessRegex } from './text.ts'

/** What a filter proves of a context: it is a press. */
export type WithQuery = { readonly callbackQuery: CallbackQuery }
/** A filter on the raw data of a press. */
export type CallbackFilter<Data = object> = Filter<{ readonly data: string } & Data, WithQuery>

const kinds = ['callback_query']

function callbackFilter<Data>(
  facts: Omit<FilterNode, 'test'>,
  match: (data: string) => object | false | null,
): CallbackFilter<Data> {
  return filterOf(
    leaf({ kinds, ...facts }, ({ event }) => {
      const data = event.type === 'callback_query' ? event.callback_query.data : undefined
      if (data === undefined) return 'there is no callback data'
      const more = match(data)
      return more ? { data, ...more } : 'the callback data is different'
    }),
  )
}

function checkData(data: string): void {
  checkName('The callback data', data)
  if (Buffer.byteLength(data) <= 64) return
  throw new RangeError(`The callback data ${show(data)} is over Telegram's 64 bytes. Use button() for larger values.`)
}

/** Raw callback data that is exactly this, or one of these, or any. A client can send any data that it likes. */
function exact<const Data extends string = string>(given?: OneOrMore<Data>): CallbackFilter<{ readonly data: Data }> {
  if (given === undefined) return callbackFilter({ description: 'any callback data' }, () => ({}))
  const values: readonly string[] = [...new Set(listOf(given))]
  checkSome('is.callback', values)
  values.forEach(checkData)
  const facts = {
    description: `callback data ${values.map(show).join(' | ')}`,
    keys: values.map(callbackKey),
    exact: true,
    example: { callbackData: values[0] as string },
  }
  return callbackFilter(facts, (data) => values.includes(data) && {})
}

export const callback = Object.assign(exact, {
  /** Gives what follows the prefix as `rest`. */
  prefix(prefix: string): CallbackFilter<{ readonly rest: string }> {
    checkData(prefix)
    const facts = { description: `callback data starts with ${show(prefix)}`, example: { callbackData: prefix } }
    return callbackFilter(facts, (data) => data.startsWith(prefix) && { rest: data.slice(prefix.length) })
  },

  /** Gives `match`. */
  regex(pattern: RegExp): CallbackFilter<{ readonly match: RegExpExecArray }> {
    const regex = statelessRegex('is.callback.regex', pattern)
    return callbackFilter({ description: `callback data matches ${regex}` }, (data) => {
      const match = regex.exec(data)
      return match && { match }
    })
  },

  /** A press on a message that was sent in inline mode: on one of these, or on any. */
  inlineMessage(given?: OneOrMore<string>): Filter<object, WithQuery & { readonly inlineMessageId: string }> {
    const ids = given === undefined ? undefined : listOf(given)
    const description = `press on ${ids ? `the inline message ${ids.map(show).join(' | ')}` : 'an inline message'}`
    return filterOf(
      leaf({ description, kinds }, (ctx) => {
        const id = ctx.callbackQuery?.inline_message_id
        return id === undefined ? 'there is no inline message' : !ids || ids.includes(id) || 'it is another message'
      }),
    )
  },
})

/** What a button filter gives: the value of the button. */
export type ButtonData<Schema> = { readonly value: Schema extends z.ZodType ? z.output<Schema> : unknown }
/** What a filter proves of a context: it is a press of this button. */
export type WithButton<Name extends string> = { readonly event: ButtonEvent<Name> }

const valueIn = (ctx: HandlerContext): unknown => (ctx.event as ButtonEvent).value

/** The filter on a button's name, and then the one on its value, if there is a schema. */
export function buttonNodes(name: string, schema: unknown): FilterNode[] {
  checkName("The button's name", name)
  const type = `button.${name}`
  const facts = { description: `button ${name}`, kinds: BUTTON_UPDATES, keys: [type], exact: true }
  const named = leaf({ ...facts, example: { event: type } }, (ctx) =>
    ctx.event.type === type ? { value: valueIn(ctx) } : 'it is no press of this button',
  )
  if (schema === undefined) return [named]
  if (!(schema instanceof z.core.$ZodType)) {
    throw new TypeError(`The value of button "${name}" needs a zod schema, and got ${show(schema)}.`)
  }
  const fits = leaf({ description: 'value fits its schema', identity: `value ${serialOf(schema)}` }, (ctx) => {
    const parsed = z.safeParse(schema, valueIn(ctx))
    return parsed.success ? { value: parsed.data } : parsed.error.issues.map(({ message }) => message).join('; ')
  })
  return [named, fits]
}
