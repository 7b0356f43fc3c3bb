import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { type Live, useLink } from '../link.ts'
import { ClockControls } from './clock.tsx'
import { Dialog } from './dialog.tsx'
import { Icon } from './icon.tsx'
import { SaveTest } from './save-test.tsx'
import { ThemeSwitch } from './theme.tsx'

const STATUSES = {
  starting: 'Starting',
  running: 'Running',
  stuck: 'Not answering',
  down: 'Down',
  lost: 'Disconnected',
}

interface ToolbarProps {
  readonly bots: readonly string[]
  readonly bot: number
  readonly live: Live
  onChoose(bot: number): void
}

export function Toolbar({ bots, bot, live, onChoose }: ToolbarProps): JSX.Element {
  const { send } = useLink()
  const [isAsking, setAsking] = useState(false)
  const { view, connected } = live
  const status = connected ? (view?.status ?? 'starting') : 'lost'
  const isDown = status === 'down'
  return (
    <header class="toolbar">
      <h1>
        <img src="/icon.svg" alt="" />
        <span>statechat</span>
      </h1>
      {bots.length > 1 ? (
        <select aria-label="Bot" value={bot} onChange={({ currentTarget }) => onChoose(Number(currentTarget.value))}>
          {bots.map((name, index) => (
            <option key={index} value={index}>
              {name}
            </option>
          ))}
        </select>
      ) : (
        <code class="file" title={view?.file}>
          {view?.file.split(/[\\/]/).at(-1)}
        </code>
      )}
      <output class={`status ${status}`} aria-label="The bot's status" data-runs={view?.runs}>
        {STATUSES[status]}
      </output>
      {view && <ClockControls live={live} />}
      <button
        type="button"
        class={isDown ? 'button primary power' : 'button power'}
        title={isDown ? 'Start the bot again on the same store' : 'Kill the bot. Its store stays'}
        onClick={() => send({ type: isDown ? 'restart' : 'crash' })}
      >
        <Icon name={isDown ? 'restart' : 'crash'} />
        {isDown ? 'Restart' : 'Crash'}
      </button>
      <button type="button" class="button" title="Empty the chats and the store" onClick={() => setAsking(true)}>
        <Icon name="clear" />
        <span>Start over</span>
      </button>
      <SaveTest />
      <a class="button" href={view?.inspector} target="_blank" rel="noreferrer" title="Open the Stately inspector">
        <Icon name="external" />
        <span>Stately</span>
      </a>
      <ThemeSwitch />
      {isAsking && (
        <Dialog
          title="Start over?"
          action="Start over"
          onSubmit={() => send({ type: 'startOver' })}
          onClose={() => setAsking(false)}
        >
          <p>This empties the playground's chats, store and timeline.</p>
        </Dialog>
      )}
    </header>
  )
}
