import { type ComponentChild, createElement, type JSX } from 'preact'
import type { Drawing, Shape } from '../../../chart/model.ts'
import { classes } from '../format.ts'

interface PictureProps {
  readonly drawing: Drawing
  readonly scale: number
  readonly label: string
  /** The ids of the states and of the transitions to light. */
  readonly active: readonly string[]
  readonly taken: readonly string[]
}

export function Picture({
  drawing: { width, height, shapes },
  scale,
  label,
  active,
  taken,
}: PictureProps): JSX.Element {
  const isTaken = ({ attributes }: Shape): boolean =>
    String(attributes['data-transitions'] ?? '')
      .split(' ')
      .some((id) => taken.includes(id))
  const show = (shape: Shape | string): ComponentChild => {
    if (typeof shape === 'string') return shape
    const { tag, attributes, children } = shape
    const state = attributes['data-state'] ?? attributes['data-heading']
    const isLit = state === undefined ? isTaken(shape) : active.includes(String(state))
    return createElement(
      tag,
      { ...attributes, class: classes(String(attributes.class ?? ''), isLit && 'lit') },
      ...children.map(show),
    )
  }
  return (
    <svg
      class="chart"
      role="img"
      aria-label={label}
      viewBox={`0 0 ${width} ${height}`}
      width={width * scale}
      height={height * scale}
    >
      {shapes.map(show)}
    </svg>
  )
}
