import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { SeatView } from '../../view.ts'
import { Dialog } from '../controls/dialog.tsx'

const TOAST_MS = 4000

/** Shows the bot's answer to a press, if it came while this seat was on the screen. */
export function Toast({ seat: { toast, toastCount } }: { readonly seat: SeatView }): JSX.Element {
  const [seen, setSeen] = useState(toastCount)
  const isNew = toastCount > seen
  const isAlert = toast?.alert ?? false
  useEffect(() => {
    if (isNew && isAlert) return
    // After a step back, there are fewer.
    const timer = setTimeout(() => setSeen(toastCount), isNew ? TOAST_MS : 0)
    return () => clearTimeout(timer)
  }, [toastCount, isNew, isAlert])
  return (
    <div class="toast" role="status">
      {isNew && !isAlert && <p>{toast?.text}</p>}
      {isNew && isAlert && (
        <Dialog title="The bot says" action="OK" onClose={() => setSeen(toastCount)}>
          <p>{toast?.text}</p>
        </Dialog>
      )}
    </div>
  )
}
