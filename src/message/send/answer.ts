import type { InlineQueryResult } from 'grammy/types'
import { checkOptions } from '../../checks.ts'
import { checkCount, checkLength } from '../checks.ts'
import { checkedMarkup } from '../keyboard/markup.ts'
import type { Scene } from '../outgoing.ts'
import { DraftedReply, type Reply } from '../replies.ts'
import { resolve } from '../resolve.ts'
import type { Text } from '../text/text.ts'
import { checkedPlain } from './body.ts'
import { labeledPrices, type Price } from './content.ts'
import type { ExtraOption } from './options.ts'

interface QueryOption {
  /** The query to answer, in a turn that it did not begin, as after a task. Default: the one being handled. */
  readonly queryId?: string
}

interface PreCheckoutAnswer extends QueryOption {
  /** Refuses the payment, and tells the user why. */
  readonly error?: Text
}

type ShippingAnswer = QueryOption &
  (
    | { readonly options: readonly { id: string; title: Text; prices: readonly Price[] }[]; readonly error?: never }
    | { readonly error: Text; readonly options?: never }
  )

const METHODS = {
  pre_checkout_query: 'answerPreCheckoutQuery',
  shipping_query: 'answerShippingQuery',
  inline_query: 'answerInlineQuery',
} as const

const UNLIMITED = Number.POSITIVE_INFINITY

function callbackAnswer(text: Text, fields: object): Reply {
  return new DraftedReply({
    texts: [text],
    calls({ scene }) {
      const query = scene.update?.callback_query
      if (!query) return []
      const plain = resolve(text, scene).text
      checkLength('A toast or alert', plain, 200, 'Shorten it, or send it as a message.')
      return [{ method: 'answerCallbackQuery', payload: { callback_query_id: query.id, text: plain, ...fields } }]
    },
  })
}

/** A short notice for whoever pressed a button. It does nothing when the update is no press. */
export const toast = (text: Text): Reply => callbackAnswer(text, {})

/** Like `toast`, in a box that the user must close. */
export const alert = (text: Text): Reply => callbackAnswer(text, { show_alert: true })

function queryAnswer(kind: keyof typeof METHODS, { queryId }: QueryOption, content: (scene: Scene) => object): Reply {
  const method = METHODS[kind]
  return new DraftedReply({
    texts: [],
    calls({ scene }) {
      const id = queryId ?? scene.update?.[kind]?.id
      if (id === undefined) throw new TypeError(`This turn has no ${kind} to answer. Give the option "queryId".`)
      return [{ method, payload: { [`${kind}_id`]: id, ...content(scene) } }]
    },
  })
}

const verdict = (error: Text | undefined, scene: Scene): object =>
  error === undefined ? { ok: true } : { ok: false, error_message: checkedPlain('An "error"', error, scene, UNLIMITED) }

/** Accepts a payment, or refuses it with `error`. Telegram waits 10 seconds. */
export function answerPreCheckout(answer: PreCheckoutAnswer = {}): Reply {
  checkOptions('send.answerPreCheckout', answer, ['error', 'queryId'])
  return queryAnswer('pre_checkout_query', answer, (scene) => verdict(answer.error, scene))
}

/** Offers ways of shipping to the address that the user gave, or refuses it with `error`. */
export function answerShipping(answer: ShippingAnswer): Reply {
  checkOptions('send.answerShipping', answer, ['options', 'error', 'queryId'])
  if (answer.error === undefined && !answer.options?.length) {
    throw new TypeError('send.answerShipping needs at least one of "options", or an "error".')
  }
  return queryAnswer('shipping_query', answer, (scene) => ({
    ...verdict(answer.error, scene),
    shipping_options: answer.options?.map(({ id, title, prices }) => ({
      id,
      title: checkedPlain("A shipping option's title", title, scene, UNLIMITED),
      prices: labeledPrices(prices, scene),
    })),
  }))
}

/** Answers an inline query with up to 50 results, such as grammY's `InlineQueryResultBuilder` makes. */
export function answerInline(
  results: readonly InlineQueryResult[],
  options: QueryOption & ExtraOption<'answerInlineQuery'> = {},
): Reply {
  checkOptions('send.answerInline', options, ['extra', 'queryId'])
  checkCount('The answer to an inline query', results.length, 0, 50, 'results')
  for (const { id, reply_markup } of results) {
    checkCount("An inline result's id", Buffer.byteLength(id), 1, 64, 'bytes')
    if (reply_markup) checkedMarkup(reply_markup)
  }
  if (new Set(results.map(({ id }) => id)).size < results.length) {
    throw new TypeError('Two inline results have the same id. Give each its own.')
  }
  return queryAnswer('inline_query', options, () => ({ results, ...options.extra }))
}
