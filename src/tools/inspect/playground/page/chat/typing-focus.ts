import type { RefObject } from 'preact'
import { useLayoutEffect } from 'preact/hooks'

/** As in Telegram's desktop app, typing goes to the message field, also after a button has been pressed. */
export function useTypingFocus(field: RefObject<HTMLElement | null>): void {
  useLayoutEffect(() => {
    const redirect = ({ key, target, ctrlKey, metaKey, altKey, defaultPrevented }: KeyboardEvent): void => {
      const isTaken = defaultPrevented || (target as Element).closest('input, textarea, select, dialog')
      if (/^\S$/u.test(key) && !isTaken && !ctrlKey && !metaKey && !altKey) field.current?.focus()
    }
    if (document.activeElement === document.body) field.current?.focus()
    document.addEventListener('keydown', redirect)
    return () => document.removeEventListener('keydown', redirect)
  }, [field])
}
