import type { RefObject } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Drawing } from '../../../chart/model.ts'

const MARGIN = 24
const SCALE = { least: 0.15, readable: 0.85, natural: 1.15, most: 2.5 } as const

export interface Viewport {
  readonly frame: RefObject<HTMLElement | null>
  readonly scale: number
  zoomBy(factor: number): void
  /** Between the whole chart and a size that can be read. */
  toggleFit(): void
}

/** Sizes a chart: as large as fits, but never too small to read. A larger one scrolls, to wherever it is lit. */
export function useViewport(drawing: Drawing | undefined, lit: string): Viewport {
  const frame = useRef<HTMLElement>(null)
  const [room, setRoom] = useState({ width: 0, height: 0 })
  const [zoom, setZoom] = useState<{ drawing: Drawing | undefined; scale: number }>()
  const centre = useRef<{ x: number; y: number } | undefined>(undefined)
  const across = (room.width - MARGIN) / (drawing?.width ?? 1)
  const whole = Math.min(SCALE.natural, across, (room.height - MARGIN) / (drawing?.height ?? 1))
  const scale = zoom && zoom.drawing === drawing ? zoom.scale : Math.max(SCALE.readable, whole)

  const zoomTo = (next: number): void => {
    const { scrollLeft = 0, scrollTop = 0, scrollWidth = 1, scrollHeight = 1 } = frame.current ?? {}
    centre.current = { x: (scrollLeft + room.width / 2) / scrollWidth, y: (scrollTop + room.height / 2) / scrollHeight }
    setZoom({ drawing, scale: Math.min(SCALE.most, Math.max(Math.min(SCALE.least, whole), next)) })
  }

  useLayoutEffect(() => {
    const element = frame.current
    if (!element) return
    const observer = new ResizeObserver(() => setRoom({ width: element.offsetWidth, height: element.offsetHeight }))
    observer.observe(element)
    return () => observer.disconnect()
  }, [])

  useLayoutEffect(() => {
    const element = frame.current
    if (!element || !centre.current) return
    const { x, y } = centre.current
    element.scrollTo(
      x * element.scrollWidth - element.offsetWidth / 2,
      y * element.scrollHeight - element.offsetHeight / 2,
    )
    centre.current = undefined
  }, [scale])

  useLayoutEffect(() => void (frame.current && reveal(frame.current)), [drawing, lit, room, zoom === undefined])

  return {
    frame,
    scale,
    zoomBy: (factor) => zoomTo(scale * factor),
    toggleFit: () => (Math.abs(scale - whole) < 0.001 ? setZoom(undefined) : zoomTo(whole)),
  }
}

/** Brings the active states into view with the way that led there. If that is too much, the newest of them. */
function reveal(frame: HTMLElement): void {
  const boxes = (selector: string): DOMRect[] =>
    [...frame.querySelectorAll(selector)].map((it) => it.getBoundingClientRect())
  const view = frame.getBoundingClientRect()
  const states = boxes('.heading.leaf.lit')
  const tips = boxes('.arrow.lit .tip, .heading .row.lit')
  const [tip] = tips
  const distance = ({ x, y }: DOMRect): number => (tip ? Math.hypot(x - tip.x, y - tip.y) : 0)
  const nearest = states.toSorted((one, other) => distance(one) - distance(other)).slice(0, 1)
  const choices = [[...states, ...boxes('.arrow.lit')], states, nearest, boxes('circle.tip').slice(0, 1)]
  const target = choices
    .filter((choice) => choice.length > 0)
    .map(union)
    .find(({ width, height }) => width < view.width - MARGIN && height < view.height - MARGIN)
  if (!target) return
  const shift = (start: 'left' | 'top', end: 'right' | 'bottom'): number =>
    target[start] > view[start] + MARGIN && target[end] < view[end] - 3 * MARGIN
      ? 0
      : (target[start] + target[end] - view[start] - view[end]) / 2
  frame.scrollBy(shift('left', 'right'), shift('top', 'bottom'))
}

function union(boxes: readonly DOMRect[]): DOMRect {
  const [left, top] = [Math.min(...boxes.map((it) => it.left)), Math.min(...boxes.map((it) => it.top))]
  const [right, bottom] = [Math.max(...boxes.map((it) => it.right)), Math.max(...boxes.map((it) => it.bottom))]
  return new DOMRect(left, top, right - left, bottom - top)
}
