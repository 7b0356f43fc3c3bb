import type { JSX } from 'preact'
import { IconButton } from './icon.tsx'

const KEY = 'statechat-theme'
const { dataset } = document.documentElement

dataset.theme = localStorage.getItem(KEY) ?? 'system'

/** The page follows the system's theme until this is pressed, and again once it is pressed back. */
export function ThemeSwitch(): JSX.Element {
  const toggle = (): void => {
    const opposite = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark'
    dataset.theme = dataset.theme === opposite ? 'system' : opposite
    localStorage.setItem(KEY, dataset.theme)
  }
  return <IconButton icon="theme" label="Switch between light and dark" onClick={toggle} />
}
