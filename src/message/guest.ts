import { checkLength } from './checks.ts'
import type { OutgoingCall, RenderedCall } from './outgoing.ts'
import { resolve } from './resolve.ts'
import { MESSAGE_LENGTH } from './split.ts'
import { fmt } from './text/fmt.ts'
import type { TextWithEntities } from './text/text.ts'

const refusal = (problem: string): TypeError =>
  new TypeError(`A guest message gets one text, at once, so it cannot get ${problem}.`)

function textCallOf({ call, delayMs }: RenderedCall): OutgoingCall {
  const made = call.otherwise ?? call
  if (delayMs) throw refusal('a delayed reply')
  if (made.method !== 'sendMessage') throw refusal(`${made.method}. Use send.call('answerGuestQuery', ...)`)
  return made
}

/**
 * The chat of a guest message is not the bot's, and its id may be that of another chat. The only way to it is one
 * `answerGuestQuery`, so the texts for it are joined.
 */
export function forGuest(rendered: RenderedCall[], queryId: string, chatId: number): RenderedCall[] {
  const isForGuest = ({ call, to }: RenderedCall): boolean =>
    to === undefined && call.payload.chat_id === chatId && (call.target === undefined || call.otherwise !== undefined)
  const calls = rendered.filter(isForGuest).map(textCallOf)
  const last = calls.at(-1)
  if (!last) return rendered
  const payloads = calls.map(({ payload }) => payload)
  if (new Set(payloads.map(({ parse_mode }) => parse_mode)).size > 1) throw refusal('texts of different parse modes')
  const markup = payloads.findLast(({ reply_markup }) => reply_markup)?.reply_markup as object | undefined
  if (markup && !('inline_keyboard' in markup)) throw refusal('a reply keyboard. Use keyboard.inline')

  const texts = payloads.map(({ text, entities }) => ({ text, entities }) as TextWithEntities)
  const { text, entities } = resolve(fmt.join(texts, '\n\n'), { translate: () => undefined, botUsername: '' })
  const { parse_mode, link_preview_options } = last.payload
  if (!parse_mode) checkLength('The answer to a guest message', text, MESSAGE_LENGTH)
  const result = {
    type: 'article',
    id: 'reply',
    title: Array.from(text.trim()).slice(0, 64).join(''),
    input_message_content: {
      message_text: text,
      ...(entities.length > 0 && { entities }),
      ...(parse_mode !== undefined && { parse_mode }),
      ...(link_preview_options !== undefined && { link_preview_options }),
    },
    ...(markup && { reply_markup: markup }),
  }
  const notify = calls.findLast((call) => call.notify)?.notify
  const saveAs = calls.findLast((call) => call.saveAs)?.saveAs
  const payload = { guest_query_id: queryId, result }
  const call = { method: 'answerGuestQuery', payload, ...(notify && { notify }), ...(saveAs && { saveAs }) }
  return [{ call }, ...rendered.filter((other) => !isForGuest(other))]
}
