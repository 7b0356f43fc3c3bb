import type { Message } from 'grammy/types'
import type { JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Icon, IconButton } from '../controls/icon.tsx'
import type { Seat } from '../focus.ts'
import { useLink } from '../link.ts'
import { Attach } from './attach.tsx'
import { senderOf, snippetOf } from './describe.ts'
import { ReplyKeyboard } from './reply-keyboard.tsx'
import { useTypingFocus } from './typing-focus.ts'

/** The message that what is typed will answer, or replace. */
export interface About {
  readonly mode: 'reply' | 'edit'
  readonly message: Message
}

interface ComposerProps {
  readonly seat: Seat
  readonly about: About | undefined
  /** Their own newest text, which the up arrow edits. */
  readonly lastOwn: Message | undefined
  onAbout(about: About | undefined): void
}

export function Composer({ seat, about, lastOwn, onAbout }: ComposerProps): JSX.Element {
  const { send } = useLink()
  const { person, place } = seat
  const { commands, keyboard } = person.seats[place]
  const [text, setText] = useState('')
  const [marked, setMarked] = useState<number>()
  const field = useRef<HTMLTextAreaElement>(null)
  useTypingFocus(field)
  useLayoutEffect(() => void (about && field.current?.focus()), [about])

  const offered = /^\/\w*$/.test(text) ? commands.filter(({ command }) => `/${command}`.startsWith(text)) : []
  const type = (next: string): void => {
    setText(next)
    setMarked(undefined)
    field.current?.focus()
  }
  const say = async (said: string): Promise<void> => {
    if (said.trim() === '') return
    type('')
    onAbout(undefined)
    const base = { userId: person.id, place, text: said.trim() }
    const sent = await send(
      about?.mode === 'edit'
        ? { type: 'edit', ...base, messageId: about.message.message_id }
        : { type: 'say', ...base, replyTo: about?.message.message_id },
    )
    if (!sent) setText((typed) => typed || said)
  }
  const edit = (message: Message): void => {
    onAbout({ mode: 'edit', message })
    type(message.text ?? '')
  }
  const dropAbout = (): void => {
    if (about?.mode === 'edit') type('')
    onAbout(undefined)
  }
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key, shiftKey, isComposing } = event
    const choice = offered[marked ?? -1]
    const step = offered.length > 0 && { ArrowDown: 1, ArrowUp: -1 }[key]
    if (isComposing || shiftKey) return
    if (step) setMarked(((marked ?? Math.min(0, -step)) + step + offered.length) % offered.length)
    else if (key === 'Tab' && choice) type(`/${choice.command} `)
    else if (key === 'Enter') void say(choice ? `/${choice.command}` : (field.current?.value ?? ''))
    else if (key === 'Escape' && offered.length > 0) type('')
    else if (key === 'Escape') dropAbout()
    else if (key === 'ArrowUp' && text === '' && lastOwn) edit(lastOwn)
    else return
    event.preventDefault()
  }

  return (
    <footer class="composer">
      {offered.length > 0 && (
        <div class="commands" id="commands" role="listbox" aria-label="Commands" tabIndex={-1}>
          {offered.map(({ command, description }, index) => (
            <button
              key={command}
              id={`command-${index}`}
              type="button"
              role="option"
              tabIndex={-1}
              aria-selected={index === marked}
              ref={(option) => void (index === marked && option?.scrollIntoView({ block: 'nearest' }))}
              onClick={() => say(`/${command}`)}
            >
              <b>/{command}</b> <span>{description}</span>
            </button>
          ))}
        </div>
      )}
      {about && (
        <div class="replying">
          <div class="quoted">
            <b>{about.mode === 'edit' ? 'Edit message' : `Reply to ${senderOf(about.message)}`}</b>
            <span>{snippetOf(about.message)}</span>
          </div>
          <IconButton icon="close" label={`Do not ${about.mode}`} onClick={dropAbout} />
        </div>
      )}
      <div class="entry">
        {commands.length > 0 && (
          <IconButton icon="menu" label="Commands" onClick={() => type(offered.length > 0 ? '' : '/')} />
        )}
        <textarea
          ref={field}
          rows={1}
          dir="auto"
          aria-label="Message"
          aria-controls="commands"
          aria-activedescendant={marked === undefined ? undefined : `command-${marked}`}
          placeholder={keyboard?.input_field_placeholder ?? `Message as ${person.name}`}
          value={text}
          onInput={({ currentTarget }) => type(currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        <Attach
          seat={seat}
          takeCaption={() => {
            type('')
            return text.trim()
          }}
        />
        <button type="button" class="icon-button send" aria-label="Send" onClick={() => say(text)}>
          <Icon name="send" />
        </button>
      </div>
      <ReplyKeyboard seat={seat} />
    </footer>
  )
}
