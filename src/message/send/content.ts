import { checkOptions } from '../../checks.ts'
import { checkCount, checkLength } from '../checks.ts'
import { inlineMarkupOf } from '../keyboard/markup.ts'
import type { Reply } from '../replies.ts'
import { resolve, type TextScene } from '../resolve.ts'
import type { Text } from '../text/text.ts'
import { checkedPlain } from './body.ts'
import { messageCall, messageDraft } from './message.ts'
import { type ExtraOption, MESSAGE_OPTIONS, type MessageOptions, replyOf } from './options.ts'

interface PollOptions extends MessageOptions, ExtraOption<'sendPoll'> {
  /** Default: true. The bot hears the answers only of a poll that is not. */
  readonly anonymous?: boolean
  readonly multiple?: boolean
  /** Makes it a quiz: the index of each right answer. */
  readonly correct?: number | readonly number[]
  /** Shown after a wrong answer to a quiz. */
  readonly explanation?: Text
}

export interface Price {
  readonly label: Text
  /** In the currency's smallest unit, such as cents. */
  readonly amount: number
}

interface Invoice {
  readonly title: Text
  readonly description: Text
  /** Comes back with the payment, unseen by the user. Up to 128 bytes. */
  readonly payload: string
  /** `'XTR'` for Telegram Stars, which takes one price and no provider. */
  readonly currency: string
  readonly prices: readonly Price[]
  readonly providerToken?: string
}

const DICE = ['🎲', '🎯', '🏀', '⚽', '🎳', '🎰'] as const

interface Spot {
  readonly latitude: number
  readonly longitude: number
  /** With `address`, it is sent as a venue. */
  readonly title?: string
  readonly address?: string
}

/** Takes an answer to `ask.location` as it is. */
export function location(
  { latitude, longitude, title, address }: Spot,
  options: MessageOptions & ExtraOption<'sendLocation'> = {},
): Reply {
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
    throw new RangeError('send.location takes { latitude, longitude }, within ±90 and ±180 degrees.')
  }
  const draft =
    title && address
      ? messageDraft('sendVenue', [], options, () => ({ latitude, longitude, title, address }))
      : messageDraft('sendLocation', [], options, () => ({ latitude, longitude }))
  return replyOf('send.location', options, MESSAGE_OPTIONS, draft)
}

/** Takes an answer to `ask.contact` as it is. */
export function contact(
  { phone, firstName, lastName }: { readonly phone: string; readonly firstName: string; readonly lastName?: string },
  options: MessageOptions & ExtraOption<'sendContact'> = {},
): Reply {
  if (!phone || !firstName)
    throw new TypeError('send.contact takes { phone, firstName, lastName }, and needs the first two.')
  const draft = messageDraft('sendContact', [], options, () => ({
    phone_number: phone,
    first_name: firstName,
    last_name: lastName,
  }))
  return replyOf('send.contact', options, MESSAGE_OPTIONS, draft)
}

/** An animated throw. With `notify`, the flow learns its value. */
export function dice(
  emoji: (typeof DICE)[number] = '🎲',
  options: MessageOptions & ExtraOption<'sendDice'> = {},
): Reply {
  if (!DICE.includes(emoji)) throw new TypeError(`send.dice cannot throw "${emoji}". Use: ${DICE.join(' ')}`)
  const draft = messageDraft('sendDice', [], options, () => ({ emoji }))
  return replyOf('send.dice', options, MESSAGE_OPTIONS, draft)
}

function explanationFields(text: Text | undefined, scene: TextScene): object {
  if (text === undefined) return {}
  const { text: explanation, entities } = resolve(text, scene)
  checkLength("A quiz's explanation", explanation, 200)
  return { explanation, explanation_entities: entities.length > 0 ? entities : undefined }
}

/** A poll with 1 to 12 answers, or a quiz. */
export function poll(question: Text, answers: readonly Text[], options: PollOptions = {}): Reply {
  checkCount('The poll', answers.length, 1, 12, 'answers')
  const correct = [...new Set([options.correct ?? []].flat())].sort((a, b) => a - b)
  if (correct.some((index) => answers[index] === undefined)) {
    throw new RangeError(
      `The option "correct" of send.poll is ${correct}. Give indices from 0 to ${answers.length - 1}.`,
    )
  }
  const draft = messageDraft('sendPoll', [question], options, ({ scene }) => ({
    question: checkedPlain("A poll's question", question, scene, 300),
    options: answers.map((answer) => ({ text: checkedPlain("A poll's answer", answer, scene, 100) })),
    is_anonymous: options.anonymous,
    allows_multiple_answers: options.multiple ?? (correct.length > 1 || undefined),
    ...(correct.length > 0 && { type: 'quiz', correct_option_ids: correct }),
    ...explanationFields(options.explanation, scene),
  }))
  return replyOf('send.poll', options, ['anonymous', 'multiple', 'correct', 'explanation', ...MESSAGE_OPTIONS], draft)
}

export function labeledPrices(prices: readonly Price[], scene: TextScene): object[] {
  return prices.map(({ label, amount }) => {
    if (!Number.isSafeInteger(amount)) {
      throw new RangeError(`A price is ${amount}. Give a whole number of the currency's smallest unit: 145 for $1.45.`)
    }
    return { label: checkedPlain("A price's label", label, scene, Number.POSITIVE_INFINITY), amount }
  })
}

/** An invoice. Answer the `pre_checkout_query` that follows with `send.answerPreCheckout`. */
export function invoice(bill: Invoice, options: MessageOptions & ExtraOption<'sendInvoice'> = {}): Reply {
  checkOptions('An invoice', bill, ['title', 'description', 'payload', 'currency', 'prices', 'providerToken'])
  const { title, description, payload, currency, prices, providerToken } = bill
  checkCount("An invoice's payload", Buffer.byteLength(payload), 1, 128, 'bytes')
  if (currency === 'XTR' ? prices.length !== 1 : prices.length === 0) {
    throw new RangeError(`The invoice has ${prices.length} prices. Give at least one, and in Stars (XTR) exactly one.`)
  }
  return replyOf('send.invoice', options, MESSAGE_OPTIONS, {
    texts: [title],
    calls(setting) {
      const { scene, address } = setting
      if (address?.businessConnectionId !== undefined) {
        throw new TypeError(
          'Telegram sends no invoice through a business connection. Send a link from createInvoiceLink.',
        )
      }
      const markup = inlineMarkupOf('send.invoice', setting, options.name)
      if (markup && !(markup.inline_keyboard as { pay?: boolean }[][])[0]?.[0]?.pay) {
        throw new TypeError("The first button of an invoice's keyboard must be button.pay(label).")
      }
      const content = {
        title: checkedPlain("An invoice's title", title, scene, 32),
        description: checkedPlain("An invoice's description", description, scene, 255),
        payload,
        currency,
        prices: labeledPrices(prices, scene),
        provider_token: providerToken,
      }
      return [messageCall('sendInvoice', content, options, setting, markup)]
    },
  })
}
