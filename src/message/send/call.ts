import type { Address } from '../../address.ts'
import { checkName } from '../checks.ts'
import type { Keyboard } from '../keyboard/keyboard.ts'
import { markupOf } from '../keyboard/markup.ts'
import type { Reply } from '../replies.ts'
import { callOn, checkRef, type MessageRef } from './edit.ts'
import { addressFields, type Method, type PayloadOf, takesChat } from './methods.ts'
import { CALL_OPTIONS, type CallOptions, replyOf } from './options.ts'

interface RawCallOptions extends CallOptions {
  /** Remember the message that the call sends under this name. */
  readonly name?: string
}

type Filled = 'chat_id' | 'message_thread_id' | 'business_connection_id' | 'guest_query_id'

type Given<Payload, Optional> = Omit<Payload, (Optional & keyof Payload) | 'reply_markup'> &
  Partial<Pick<Payload, Optional & keyof Payload>> &
  ('reply_markup' extends keyof Payload ? { readonly reply_markup?: Keyboard } : unknown)

interface Fields {
  readonly chat_id?: number | string
  readonly inline_message_id?: string
  readonly reply_markup?: Keyboard
}

/**
 * Any Bot API method, through the outbox. The chat, topic and business connection are filled in where the method takes
 * them, unless the payload names another chat. The option `message` fills in `message_id`, from a name or an id.
 */
export function call<M extends Method>(
  method: M,
  payload: Given<PayloadOf<M>, Filled | 'message_id'>,
  options: RawCallOptions & { readonly message: MessageRef },
): Reply
export function call<M extends Method>(method: M, payload: Given<PayloadOf<M>, Filled>, options?: RawCallOptions): Reply
export function call(
  method: string,
  payload: object,
  options: RawCallOptions & { readonly message?: MessageRef } = {},
): Reply {
  checkName('The method of send.call', method)
  if (!/^[a-z]+$/i.test(method)) throw new TypeError(`"${method}" is no Bot API method. Give one such as 'sendVenue'.`)
  const { message, name } = options
  if (message !== undefined) checkRef('send.call', message)
  const given: Fields = Object.fromEntries(Object.entries(payload ?? {}).filter(([, field]) => field !== undefined))
  const { chat_id: chat, inline_message_id: inlineId, reply_markup: keyboard } = given

  const filledIn = (address: Address | undefined): Record<string, unknown> => {
    // This chat's topic and connection mean nothing in another.
    const elsewhere = inlineId !== undefined || (chat !== undefined && takesChat(method) && chat !== address?.chatId)
    return elsewhere ? {} : addressFields(method, address)
  }
  return replyOf('send.call', options, ['name', 'message', ...CALL_OPTIONS], {
    texts: [],
    keyboard,
    chatId: typeof chat === 'number' && takesChat(method) ? chat : undefined,
    calls(setting) {
      const { scene, address } = setting
      const fields = {
        ...filledIn(address),
        ...(method === 'answerGuestQuery' && { guest_query_id: scene.update?.guest_message?.guest_query_id }),
        ...given,
        reply_markup: markupOf(setting, name ?? (typeof message === 'string' ? message : undefined)),
      }
      const made = message === undefined ? { method, payload: fields } : callOn(message, method, fields)
      return [name === undefined ? made : { ...made, saveAs: name }]
    },
  })
}
