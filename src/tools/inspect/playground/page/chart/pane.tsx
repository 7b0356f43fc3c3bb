import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { Drawing } from '../../../chart/model.ts'
import type { BotView, TurnView } from '../../view.ts'
import { IconButton } from '../controls/icon.tsx'
import type { Focus } from '../focus.ts'
import { secondOf } from '../format.ts'
import { useLink } from '../link.ts'
import { Picture } from './picture.tsx'
import { useViewport } from './viewport.ts'

const ZOOM_STEP = 1.25

interface ChartPaneProps {
  readonly view: BotView
  readonly focus: Focus | undefined
  /** When this changes, the pane follows the conversation again. */
  readonly moment: string
  readonly pastTurn: TurnView | undefined
  readonly isWide: boolean
  onLeavePast(): void
  onWide(isWide: boolean): void
}

function useDrawing(digest: string | undefined): Drawing | undefined {
  const { url, notify } = useLink()
  const [loaded, setLoaded] = useState<Readonly<Record<string, Drawing>>>({})
  useEffect(() => {
    if (digest === undefined || loaded[digest]) return
    void fetch(url('chart', digest)).then(async (response) => {
      const body = await response.json()
      if (response.ok) setLoaded((known) => ({ ...known, [digest]: body }))
      else notify(`The chart could not be drawn. ${body.error}`)
    })
  }, [digest])
  return digest === undefined ? undefined : loaded[digest]
}

export function ChartPane({ view, focus, moment, pastTurn, isWide, onLeavePast, onWide }: ChartPaneProps): JSX.Element {
  const [picked, pick] = useState<{ key: string; moment: string }>()
  const machines = focus?.conversation.machines ?? []
  const holds = picked && (picked.moment === moment || !focus || machines.some(({ chart }) => chart === picked.key))
  const wanted = holds ? picked.key : machines[0]?.chart
  const chart = view.charts.find(({ key }) => key === wanted) ?? view.charts[0]
  const machine = machines.find((it) => it.chart === chart?.key)
  const taken = focus?.lastChange?.machines.find((it) => it.chart === chart?.key)?.taken ?? []
  const drawing = useDrawing(chart?.digest)
  const { frame, scale, zoomBy, toggleFit } = useViewport(drawing, `${moment} ${machine?.state}`)
  const keys: Readonly<Record<string, () => void>> = {
    '+': () => zoomBy(ZOOM_STEP),
    '=': () => zoomBy(ZOOM_STEP),
    '-': () => zoomBy(1 / ZOOM_STEP),
    '0': toggleFit,
  }

  return (
    <div class="chart-pane">
      <header>
        {chart && (
          <select
            aria-label="Chart"
            value={chart.key}
            onChange={({ currentTarget }) => pick({ key: currentTarget.value, moment })}
          >
            {view.charts.map(({ key }) => (
              <option key={key} value={key}>
                {key}
              </option>
            ))}
          </select>
        )}
        {machines.length > 1 && (
          <fieldset class="segments" aria-label="Running machines">
            {machines.map(({ chart: key, name }, index) => (
              <button key={index} type="button" aria-pressed={key === chart?.key} onClick={() => pick({ key, moment })}>
                {name}
              </button>
            ))}
          </fieldset>
        )}
        <span class="spacer" />
        <IconButton icon="minus" label="Zoom out" onClick={() => zoomBy(1 / ZOOM_STEP)} />
        <span class="scale">{drawing ? Math.round(scale * 100) : 100}%</span>
        <IconButton icon="plus" label="Zoom in" onClick={() => zoomBy(ZOOM_STEP)} />
        <IconButton icon="fit" label="Show the whole chart" onClick={toggleFit} />
        <IconButton icon="panel" label="Hide the side panel" pressed={isWide} onClick={() => onWide(!isWide)} />
      </header>
      <section
        class="canvas"
        ref={frame}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls and zooms by keyboard
        tabIndex={0}
        aria-label="Statechart. The arrow keys scroll, + and - zoom, and 0 shows all"
        onKeyDown={(event) => {
          const act = event.ctrlKey || event.metaKey ? undefined : keys[event.key]
          if (act) event.preventDefault()
          act?.()
        }}
        onPointerMove={({ currentTarget, buttons, pointerType, movementX, movementY }) =>
          buttons === 1 && pointerType === 'mouse' && currentTarget.scrollBy(-movementX, -movementY)
        }
        onWheel={(event) => {
          if (!event.ctrlKey && !event.metaKey) return
          event.preventDefault()
          zoomBy(Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 150))
        }}
      >
        {drawing && chart && (
          <Picture
            {...{ drawing, scale, taken }}
            active={machine?.active ?? []}
            label={`${chart.key}${machine ? `, in ${machine.state}` : ''}`}
          />
        )}
        {!chart && view.runs > 0 && (
          <p class="empty">This bot has only handlers. Register a flow, and its chart shows here.</p>
        )}
      </section>
      {pastTurn && (
        <button type="button" class="past" onClick={onLeavePast}>
          As it was at {secondOf(pastTurn.at)} <b>Show the present</b>
        </button>
      )}
    </div>
  )
}
