import type { InlineKeyboardButton, Message } from 'grammy/types'
import type { JSX } from 'preact'
import { Icon, IconButton } from '../controls/icon.tsx'
import type { Seat } from '../focus.ts'
import { classes, minuteOf } from '../format.ts'
import { useLink } from '../link.ts'
import { Attachment } from './attachment.tsx'
import { senderOf, serviceTextOf, snippetOf } from './describe.ts'
import { FormattedText, webUrl } from './text.tsx'

interface MessageProps {
  readonly message: Message
  readonly seat: Seat
  /** The message before it is from somebody else. */
  readonly opensRun: boolean
  onReply(): void
}

/** One of a few colours, which a person keeps. */
export const hueOf = (userId: number): string => `hue-${userId % 6}`

export function MessageItem({ message, seat: { person, place }, opensRun, onReply }: MessageProps): JSX.Element {
  const { send } = useLink()
  const service = serviceTextOf(message)
  if (service !== undefined) return <li class="service">{service}</li>
  const { message_id: messageId, from, reply_to_message: quoted, reply_markup, edit_date, date } = message
  const at = { userId: person.id, place }
  const isOwn = from?.id === person.id
  const text = message.text ?? message.caption
  return (
    <li
      class={classes(
        'post',
        isOwn ? 'own' : 'other',
        from?.is_bot && 'by-bot',
        opensRun && 'opens',
        reply_markup && 'with-keys',
      )}
    >
      <div class="bubble">
        {place === 'group' && !isOwn && opensRun && <b class={`sender ${hueOf(from?.id ?? 0)}`}>{senderOf(message)}</b>}
        {message.forward_origin && <i class="sender">Forwarded</i>}
        {quoted && (
          <div class="quoted">
            <b>{senderOf(quoted)}</b>
            <span>{snippetOf(quoted)}</span>
          </div>
        )}
        <Attachment message={message} onVote={(options) => send({ type: 'vote', ...at, messageId, options })} />
        {text !== undefined && (
          <FormattedText
            text={text}
            entities={message.entities ?? message.caption_entities}
            onCommand={(command) => send({ type: 'say', ...at, text: command })}
          />
        )}
        <time>{`${edit_date ? 'edited ' : ''}${minuteOf(date * 1000)}`}</time>
      </div>
      {reply_markup && (
        <div class="inline-keys">
          {reply_markup.inline_keyboard.map((buttons, row) => (
            <div key={row}>
              {buttons.map((button, column) => (
                <InlineButton
                  key={column}
                  button={button}
                  onPress={(data) => send({ type: 'press', ...at, messageId, label: button.text, data })}
                />
              ))}
            </div>
          ))}
        </div>
      )}
      <IconButton icon="reply" label="Reply" onClick={onReply} />
    </li>
  )
}

function InlineButton({
  button,
  onPress,
}: {
  button: InlineKeyboardButton
  onPress(data?: string): void
}): JSX.Element {
  const { notify } = useLink()
  const url = 'url' in button ? webUrl(button.url) : undefined
  if (url)
    return (
      <a href={url} target="_blank" rel="noreferrer" title={url}>
        {button.text}
        <Icon name="external" />
      </a>
    )
  const press = async (): Promise<void> => {
    if ('callback_data' in button) onPress(button.callback_data)
    else if ('pay' in button) onPress()
    else if ('copy_text' in button)
      await navigator.clipboard.writeText(button.copy_text.text).then(() => notify('Copied.'))
    else notify('This button opens a part of Telegram that the playground does not have.')
  }
  return (
    <button type="button" class={button.style} disabled={'disabled' in button} onClick={press}>
      {button.text}
    </button>
  )
}
