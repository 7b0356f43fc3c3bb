import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { ChatKind, PersonView } from '../../view.ts'
import { Dialog } from '../controls/dialog.tsx'
import { IconButton } from '../controls/icon.tsx'
import type { Seat } from '../focus.ts'
import { useLink } from '../link.ts'
import { hueOf } from './message.tsx'

const PLACES: readonly [ChatKind, string][] = [
  ['private', 'Private'],
  ['group', 'Group'],
]

export interface SeatsProps {
  readonly people: readonly PersonView[]
  readonly seat: Seat
  onSit(seat: { userId: number; place: ChatKind }): void
}

/** Chooses whom to play, and where. */
export function Seats({ people, seat: { person, place }, onSit }: SeatsProps): JSX.Element {
  const { send } = useLink()
  const [isAdding, setAdding] = useState(false)
  return (
    <div class="seats">
      <fieldset class="people" aria-label="Write as">
        {people.map(({ id, name }) => (
          <button
            key={id}
            type="button"
            aria-label={name}
            title={name}
            aria-pressed={id === person.id}
            onClick={() => onSit({ userId: id, place })}
          >
            <span class={`avatar ${hueOf(id)}`}>{[...name][0]}</span>
            {(id === person.id || people.length < 3) && <span class="name">{name}</span>}
          </button>
        ))}
      </fieldset>
      <IconButton icon="plus" label="Add a user" onClick={() => setAdding(true)} />
      <fieldset class="segments" aria-label="Chat">
        {PLACES.map(([it, label]) => (
          <button
            key={it}
            type="button"
            aria-pressed={it === place}
            onClick={() => onSit({ userId: person.id, place: it })}
          >
            {label}
          </button>
        ))}
      </fieldset>
      {isAdding && (
        <Dialog
          title="Add a user"
          action="Add"
          onSubmit={(field) => send({ type: 'addUser', name: field('name'), languageCode: field('language') })}
          onClose={() => setAdding(false)}
        >
          <label>
            First name
            <input name="name" required maxLength={64} autocomplete="off" />
          </label>
          <label>
            Language code
            <input name="language" defaultValue="en" maxLength={35} autocomplete="off" />
          </label>
          <p class="muted">They get a private chat with the bot, and join the group.</p>
        </Dialog>
      )}
    </div>
  )
}
