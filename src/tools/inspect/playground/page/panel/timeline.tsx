import type { JSX } from 'preact'
import type { BotView, Sentence, TurnView } from '../../view.ts'
import { Icon } from '../controls/icon.tsx'
import { classes, secondOf } from '../format.ts'
import { useLink } from '../link.ts'

interface TimelineProps {
  readonly view: BotView
  readonly selected: number | undefined
  onSelect(turn: number | undefined): void
}

export function Timeline({ view, selected, onSelect }: TimelineProps): JSX.Element {
  const { send } = useLink()
  const goBack = (turn: number): void => {
    onSelect(undefined)
    void send({ type: 'goBack', turn })
  }
  return (
    <section class="timeline" aria-label="Timeline">
      <header>
        <h2>Timeline</h2>
        {view.turns.length > 0 && <span class="muted">newest first</span>}
      </header>
      <div class="scroll">
        {view.turns.length === 0 && <p class="empty">Each turn shows here, with why it went where it did.</p>}
        <ol>
          {view.turns.toReversed().map((turn) => {
            const isOpen = turn.id === selected
            return (
              <li
                key={turn.id}
                class={classes(
                  'turn',
                  turn.problem && 'failed',
                  isOpen && 'open',
                  turn.conversations.length > 0 && 'in-flow',
                )}
              >
                <button type="button" aria-expanded={isOpen} onClick={() => onSelect(isOpen ? undefined : turn.id)}>
                  <span class="what">
                    <b>{turn.input}</b>
                    <span class="muted">{`${whoOf(turn, view)} · ${secondOf(turn.at)}`}</span>
                  </span>
                  <Why reason={turn.reason} />
                  <Outcome turn={turn} />
                </button>
                {isOpen && (
                  <Details
                    turn={turn}
                    onGoBack={view.checkpoints.includes(turn.id) ? () => goBack(turn.id) : undefined}
                  />
                )}
              </li>
            )
          })}
        </ol>
      </div>
    </section>
  )
}

function whoOf({ cause, userId, chatId }: TurnView, { people, group }: BotView): string {
  const who = (cause === 'update' && people.find(({ id }) => id === userId)?.name) || cause
  return chatId === group.id ? `${who}, group` : who
}

function Why({ reason }: { readonly reason: Sentence }): JSX.Element {
  return <span class="why">{reason.map((part, index) => (index % 2 === 1 ? <em key={index}>{part}</em> : part))}</span>
}

function Outcome({ turn: { problem, conversations } }: { readonly turn: TurnView }): JSX.Element {
  return (
    <span class="outcome">
      {problem && <span class="threw">Rolled back. {problem.message}</span>}
      {conversations.map(({ flow, ended, machines }, index) => (
        <span key={index} class={classes('state-chip', ended && 'ended')}>
          {ended ? `${flow} ended` : `${flow} · ${machines.map(({ state }) => state).join(' › ')}`}
        </span>
      ))}
    </span>
  )
}

function Details({ turn, onGoBack }: { turn: TurnView; onGoBack?(): void }): JSX.Element {
  const { event, route, problem, passedOver } = turn
  const facts = Object.entries({
    Event: event,
    Route: route,
    'Threw at': problem?.source && `${problem.source.file}:${problem.source.line}`,
  })
  return (
    <div class="details">
      <dl>
        {facts.flatMap(([name, value]) =>
          value ? [<dt key={name}>{name}</dt>, <dd key={`${name} is`}>{value}</dd>] : [],
        )}
      </dl>
      {passedOver.length > 0 && (
        <details>
          <summary>Why no other route ran</summary>
          <ul>
            {passedOver.map(({ route, reason }, index) => (
              <li key={index}>
                <b>{route}</b> <Why reason={reason} />
              </li>
            ))}
          </ul>
        </details>
      )}
      {onGoBack && (
        <button type="button" class="button small" title="Undo all that came after this turn" onClick={onGoBack}>
          <Icon name="back" /> Go back to here
        </button>
      )}
    </div>
  )
}
