import { FormattedString } from '@grammyjs/parse-mode'
import { Keyboard as GrammyKeyboard, InlineKeyboard, InputFile } from 'grammy'
import type { Message } from 'grammy/types'
import { button, definePhrases, fmt, keyboard, type Replies, send, type Text, t } from 'statechat'

declare const message: Message.TextMessage
declare const isAdmin: boolean

export const texts: Text[] = [
  'a',
  fmt`${1}${isAdmin && 'a'}`,
  t('a', { n: 1, b: fmt.bold('b') }),
  FormattedString.b('a'),
]
export const replies: Replies = [
  'a',
  isAdmin && [send.dice(), null],
  { text: message.text, entities: message.entities },
]
// @ts-expect-error a message that has been sent is no reply
export const sent: Replies = message
// @ts-expect-error an array needs fmt.join
fmt`${['a']}`

send.text('a', { keyboard: new InlineKeyboard().text('a') })
send.text('a', { keyboard: new GrammyKeyboard().text('a'), delay: '5s', to: 1, replyTo: true })
send.text('a', {
  keyboard: keyboard.inline([...keyboard.columns([button('a', 'a', 1)], 2), isAdmin && button('b', 'b')]),
})
keyboard.reply([['a', t('b')], button.contact('c'), ...keyboard.columns(['d', 'e'], 2)])
// @ts-expect-error an inline button must do something
keyboard.inline(['a'])
// @ts-expect-error no such unit
send.text('a', { delay: '5 seconds' })

send.video(new InputFile('a.mp4'), { caption: t('a'), spoiler: true, extra: { supports_streaming: true } })
// @ts-expect-error a field of another method
send.photo('id', { extra: { supports_streaming: true } })
// @ts-expect-error a sticker has no caption
send.sticker('id', { caption: 'a' })
// @ts-expect-error documents group only with documents
send.album([
  { type: 'photo', file: 'id' },
  { type: 'document', file: 'id' },
])

send.call('banChatMember', { user_id: 1 })
send.call('leaveChat', {})
send.call('getMe', {})
send.call('pinChatMessage', {}, { message: 'menu' })
send.call('copyMessage', { from_chat_id: 1, message_id: 2, reply_markup: keyboard.inline([button('a', 'a')]) })
// @ts-expect-error no such method
send.call('sendTelegram', {})
// @ts-expect-error user_id is needed
send.call('banChatMember', {})
// @ts-expect-error the message is needed, in one way or the other
send.call('pinChatMessage', {})

const phrases = definePhrases('shop', { soldOut: 'Sold out.', left: '{ $count } of {$total} left.' })
export const phrased: Text[] = [phrases.soldOut, phrases.left({ count: 1, total: fmt.bold(2) })]
// @ts-expect-error total is needed
phrases.left({ count: 1 })
// @ts-expect-error a phrase with variables must be called
export const uncalled: Text = phrases.left
