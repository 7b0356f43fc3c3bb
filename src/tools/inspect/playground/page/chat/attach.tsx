import type { JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { Dialog } from '../controls/dialog.tsx'
import { Icon } from '../controls/icon.tsx'
import type { Seat } from '../focus.ts'
import { useLink } from '../link.ts'

const MAX = { files: 10, bytes: 10 * 1024 * 1024 } as const

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(String(reader.result).split(',').at(-1) ?? '')
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(file)
  })
}

interface AttachProps {
  readonly seat: Seat
  /** Gives what has been typed, and clears it. */
  takeCaption(): string
}

export function Attach({ seat: { person, place }, takeCaption }: AttachProps): JSX.Element {
  const { send, notify } = useLink()
  const [isLocating, setLocating] = useState(false)
  const picker = useRef<HTMLInputElement>(null)
  const at = { userId: person.id, place }
  const upload = async (input: HTMLInputElement): Promise<void> => {
    const chosen = [...(input.files ?? [])]
    input.value = ''
    if (chosen.length === 0) return
    if (chosen.length > MAX.files || chosen.reduce((bytes, { size }) => bytes + size, 0) > MAX.bytes)
      return notify('The playground takes up to 10 files, and 10 MB, at a time.')
    const files = await Promise.all(
      chosen.map(async (file) => ({ name: file.name, mimeType: file.type, base64: await base64Of(file) })),
    )
    await send({ type: 'files', ...at, files, caption: takeCaption() })
  }
  const closing = { type: 'button', popovertarget: 'attachments', popovertargetaction: 'hide' } as const
  return (
    <>
      <button type="button" class="icon-button" aria-label="Attach" title="Attach" popovertarget="attachments">
        <Icon name="attach" />
      </button>
      <div id="attachments" class="menu" popover="auto">
        <button {...closing} onClick={() => picker.current?.click()}>
          <Icon name="photo" /> Photos or files
        </button>
        <button {...closing} onClick={() => send({ type: 'contact', ...at })}>
          <Icon name="person" /> Contact
        </button>
        <button {...closing} onClick={() => setLocating(true)}>
          <Icon name="place" /> Location
        </button>
      </div>
      <input ref={picker} type="file" multiple hidden onChange={({ currentTarget }) => upload(currentTarget)} />
      {isLocating && (
        <Dialog
          title="Send a location"
          action="Send"
          onSubmit={(field) =>
            send({
              type: 'location',
              ...at,
              latitude: Number(field('latitude')),
              longitude: Number(field('longitude')),
            })
          }
          onClose={() => setLocating(false)}
        >
          <label>
            Latitude
            <input name="latitude" type="number" step="any" min="-90" max="90" defaultValue="51.5072" required />
          </label>
          <label>
            Longitude
            <input name="longitude" type="number" step="any" min="-180" max="180" defaultValue="-0.1276" required />
          </label>
        </Dialog>
      )}
    </>
  )
}
