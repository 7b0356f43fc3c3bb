import type { JSX } from 'preact'

/** Strokes on a grid of 24. */
const PATHS = {
  send: 'M4 4l17 8-17 8 3-8zM7 12h7',
  attach: 'M19 11l-7.5 7.5a4.6 4.6 0 0 1-6.5-6.5l8-8a3.1 3.1 0 0 1 4.4 4.4l-8 8a1.5 1.5 0 0 1-2.2-2.2L14.5 7',
  menu: 'M5 7h14M5 12h14M5 17h14',
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  pause: 'M9 6v12M15 6v12',
  play: 'M8 5l11 7-11 7z',
  crash: 'M13 3L5 14h6l-1 7 9-12h-6z',
  restart: 'M20 12a8 8 0 1 1-2.5-5.8L20 9M20 4v5h-5',
  back: 'M9 5L4 10l5 5M4 10h10a5 5 0 0 1 0 10h-2',
  reply: 'M10 6l-6 6 6 6M4 12h9a7 7 0 0 1 7 7',
  clear: 'M5 7h14M10 4h4M7 7l1 13h8l1-13',
  test: 'M9 4h6M10 4v6l-5 9a1 1 0 0 0 1 1h12a1 1 0 0 0 1-1l-5-9V4M8 15h8',
  external: 'M14 5h5v5M19 5l-8 8M10 6H5v13h13v-5',
  theme: 'M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10z',
  fit: 'M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5',
  panel: 'M4 5h16v14H4zM15 5v14',
  timer: 'M12 5a8 8 0 1 0 0 16 8 8 0 0 0 0-16zM12 9v4l2 2M10 2h4',
  task: 'M12 4a8 8 0 1 1-8 8',
  file: 'M6 3h8l4 4v14H6zM14 3v4h4',
  photo: 'M4 5h16v14H4zM4 16l5-5 5 5 2-2 4 4M15.5 9h.1',
  person: 'M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM5 20a7 6 0 0 1 14 0',
  place: 'M12 21c-4-4-7-7-7-11a7 7 0 0 1 14 0c0 4-3 7-7 11zM12 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4z',
  alert: 'M12 4l9 16H3zM12 10v4M12 17v.1',
} as const

export type IconName = keyof typeof PATHS

export function Icon({ name }: { readonly name: IconName }): JSX.Element {
  return (
    <svg class={`icon ${name}-icon`} viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}

interface IconButtonProps {
  readonly icon: IconName
  readonly label: string
  readonly pressed?: boolean
  onClick(): void
}

export function IconButton({ icon, label, pressed, onClick }: IconButtonProps): JSX.Element {
  return (
    <button type="button" class="icon-button" title={label} aria-label={label} aria-pressed={pressed} onClick={onClick}>
      <Icon name={icon} />
    </button>
  )
}
