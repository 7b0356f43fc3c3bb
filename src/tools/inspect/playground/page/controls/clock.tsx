import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { classes, secondOf, shortDayOf } from '../format.ts'
import { type Live, useLink, useNow } from '../link.ts'
import { Dialog } from './dialog.tsx'
import { IconButton } from './icon.tsx'

const LEAPS = { '10s': '10 seconds', '1m': '1 minute', '1h': '1 hour', '1d': '1 day' } as const

export function ClockControls({ live }: { readonly live: Live }): JSX.Element {
  const { send } = useLink()
  const [isAsking, setAsking] = useState(false)
  const now = useNow(live)
  const paused = live.view?.clock.paused ?? false
  return (
    <fieldset class={classes('clock', paused && 'paused')} aria-label="The bot's clock">
      <IconButton
        icon={paused ? 'play' : 'pause'}
        label={paused ? 'Run the clock' : 'Pause the clock'}
        onClick={() => send({ type: 'pause', paused: !paused })}
      />
      <time>
        <span class="muted">{shortDayOf(now)}</span> {secondOf(now)}
      </time>
      {Object.entries(LEAPS).map(([by, words]) => (
        <button key={by} type="button" aria-label={`Advance ${words}`} onClick={() => send({ type: 'advance', by })}>
          +{by}
        </button>
      ))}
      <button type="button" aria-label="Advance by another time" title="Another time" onClick={() => setAsking(true)}>
        +…
      </button>
      {isAsking && (
        <Dialog
          title="Advance the clock"
          action="Advance"
          onSubmit={(field) => send({ type: 'advance', by: field('by') })}
          onClose={() => setAsking(false)}
        >
          <label>
            By a number and a unit: ms, s, m, h or d
            <input name="by" required pattern="\d+(\.\d+)?(ms|s|m|h|d)" placeholder="15m" autocomplete="off" />
          </label>
        </Dialog>
      )}
    </fieldset>
  )
}
