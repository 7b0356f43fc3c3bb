import type { InlineKeyboardButton, KeyboardButton, Message } from 'grammy/types'
import type { EmulatedUser, EmulatorChange } from '../../testing/emulator/index.ts'
import { isService } from '../../testing/emulator/state/messages.ts'
import { describeService, snippetOf } from '../../testing/emulator/view/describe.ts'
import { oneLine } from '../terminal/printable.ts'
import { type Paint, STYLE, styledMessage } from './styled.ts'

type Button = InlineKeyboardButton | KeyboardButton

/** Shows what happens in the user's chat, and numbers the buttons that were shown last. */
export class Screen {
  readonly #user: EmulatedUser
  readonly #write: (text: string) => void
  readonly #paint: Paint
  #presses: (() => void)[] = []
  #keyboardShown = ''
  #messageNumbered: number | undefined

  constructor(user: EmulatedUser, write: (text: string) => void, paint: Paint) {
    this.#user = user
    this.#write = write
    this.#paint = paint
  }

  show(change: EmulatorChange): void {
    if (!('chat' in change) || change.chat.id !== this.#user.id) return
    if (change.type === 'toast')
      this.#say(`Bot (${change.toast.alert ? 'alert' : 'toast'})`, oneLine(change.toast.text))
    if (!('message' in change) || !change.byBot) return
    const { type, message } = change
    if (type === 'delete') this.#say('Bot deletes', oneLine(snippetOf(message)))
    else if (isService(message)) this.#write(oneLine(describeService(message)))
    else this.#say(type === 'edit' ? 'Bot (edit)' : 'Bot', styledMessage(message, this.#paint))
    this.#showButtons(message, type === 'delete' ? [] : (message.reply_markup?.inline_keyboard ?? []))
  }

  press(number: number): void {
    const press = this.#presses[number - 1]
    const { length } = this.#presses
    if (!press) throw new Error(`There is no button ${number}.${length > 0 ? ` Give :1 to :${length}.` : ''}`)
    press()
  }

  /** Later lines are indented, so that no text can pass for a line of the chat. */
  #say(who: string, text: string): void {
    this.#write(`${this.#paint(`${who}:`, STYLE.bold, STYLE.cyan)} ${text.replaceAll('\n', '\n  ')}`)
  }

  #showButtons(message: Message, inline: InlineKeyboardButton[][]): void {
    const keyboard = this.#user.chat.keyboard?.keyboard ?? []
    const keyboardNow = JSON.stringify(keyboard)
    const keepsInline = inline.length === 0 && message.message_id !== this.#messageNumbered
    const isNewKeyboard = keyboardNow !== this.#keyboardShown && (keyboard.length > 0 || !this.#messageNumbered)
    this.#keyboardShown = keyboardNow
    if (keepsInline && !isNewKeyboard) return
    this.#presses = []
    this.#messageNumbered = inline.length > 0 ? message.message_id : undefined
    for (const row of inline) this.#write(`  ${row.map((button) => this.#offer(button, message)).join(' ')}`)
    for (const row of keyboard) this.#write(`  keyboard: ${row.map((button) => this.#offer(button)).join(' ')}`)
  }

  #offer(button: Button, message?: Message): string {
    const label = typeof button === 'string' ? button : button.text
    const { callback_data: data, url } = Object(button) as { callback_data?: string; url?: string }
    // By its data where it has some, since labels repeat.
    const number = this.#presses.push(() =>
      data === undefined ? this.#user.presses(label, { message }) : this.#user.pressesData(data, { message }),
    )
    return `[${this.#paint(`:${number}`, STYLE.dim)} ${oneLine(url ? `${label} <${url}>` : label)}]`
  }
}
