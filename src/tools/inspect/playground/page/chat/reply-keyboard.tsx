import type { JSX } from 'preact'
import type { Seat } from '../focus.ts'
import { useLink } from '../link.ts'

export function ReplyKeyboard({ seat: { person, place } }: { readonly seat: Seat }): JSX.Element | null {
  const { send } = useLink()
  const rows = person.seats[place].keyboard?.keyboard
  if (!rows) return null
  return (
    <fieldset class="reply-keys" aria-label="Reply keyboard">
      {rows.map((buttons, row) => (
        <div key={row}>
          {buttons
            .map((button) => (typeof button === 'string' ? button : button.text))
            .map((label, column) => (
              <button
                key={column}
                type="button"
                onClick={() => send({ type: 'press', userId: person.id, place, label })}
              >
                {label}
              </button>
            ))}
        </div>
      ))}
    </fieldset>
  )
}
