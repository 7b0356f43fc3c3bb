import type { ComponentChildren, JSX } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'

interface DialogProps {
  readonly title: string
  /** The label of the button that submits it. */
  readonly action: string
  readonly children: ComponentChildren
  /** With none, there is nothing to cancel either. */
  onSubmit?(fields: (name: string) => string): void
  onClose(): void
}

/** A modal form. The browser keeps the focus inside, closes it on Escape, and gives the focus back. */
export function Dialog({ title, action, children, onSubmit, onClose }: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => dialog.current?.showModal(), [])
  const submit = (form: HTMLFormElement): void => {
    const fields = new FormData(form)
    onSubmit?.((name) => String(fields.get(name) ?? ''))
    dialog.current?.close()
  }
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault()
          submit(event.currentTarget)
        }}
      >
        <h2>{title}</h2>
        {children}
        <footer>
          {onSubmit && (
            <button type="button" class="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
          )}
          <button type="submit" class="button primary">
            {action}
          </button>
        </footer>
      </form>
    </dialog>
  )
}
