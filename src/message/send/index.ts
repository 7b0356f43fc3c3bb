import { alert, answerInline, answerPreCheckout, answerShipping, toast } from './answer.ts'
import { call } from './call.ts'
import { contact, dice, invoice, location, poll } from './content.ts'
import { deleteMessage, edit, editCaption, editKeyboard, editMedia } from './edit.ts'
import { album, anyMedia, media } from './media.ts'
import { text } from './message.ts'

/**
 * Makes replies. Return them from a handler, or give them to the action `reply`: they are sent once the turn commits.
 *
 * @example
 * bot.command('remind', () => ['Noted.', send.text('Reminder.', { delay: '5s' })])
 */
export const send = {
  text,
  photo: media('photo'),
  video: media('video'),
  animation: media('animation'),
  audio: media('audio'),
  document: media('document'),
  voice: media('voice'),
  videoNote: media('video_note'),
  sticker: media('sticker'),
  media: anyMedia,
  album,
  location,
  contact,
  poll,
  invoice,
  dice,
  edit,
  editMedia,
  editCaption,
  editKeyboard,
  delete: deleteMessage,
  toast,
  alert,
  answerPreCheckout,
  answerShipping,
  answerInline,
  call,
}
