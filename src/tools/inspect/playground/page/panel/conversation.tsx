import type { JSX } from 'preact'
import type { BotView, ConversationView } from '../../view.ts'
import { Icon } from '../controls/icon.tsx'
import { type Focus, isAt, type Seat } from '../focus.ts'
import { timeLeft } from '../format.ts'
import { type Live, useLink, useNow } from '../link.ts'
import { ValueTree } from './value.tsx'

interface PanelProps {
  readonly view: BotView
  readonly live: Live
  readonly seat: Seat
  readonly focus: Focus | undefined
  /** Set while a past turn is shown. */
  readonly pastAt: number | undefined
  onChoose(conversation: string): void
}

export function ConversationPanel({ view, live, seat, focus, pastAt, onChoose }: PanelProps): JSX.Element {
  const conversation = focus?.conversation
  const here = pastAt === undefined ? view.conversations.filter((it) => isAt(it, seat)) : []
  const delayed = pastAt === undefined ? view.delayed.filter(({ chatId }) => chatId === seat.chatId) : []
  const timers = [...(conversation?.timers ?? []), ...delayed].sort((one, other) => one.due - other.due)
  const [flow, ...children] = conversation?.machines ?? []
  return (
    <section class="conversation" aria-label="Conversation">
      <header>
        <h2>Conversation</h2>
        {here.length > 1 && (
          <fieldset class="segments" aria-label="Conversations in this chat">
            {here.map(({ id, flow }) => (
              <button key={id} type="button" aria-pressed={id === conversation?.id} onClick={() => onChoose(id)}>
                {flow}
              </button>
            ))}
          </fieldset>
        )}
      </header>
      <div class="scroll">
        {conversation && flow ? (
          <p class="where">
            <b>{conversation.flow}</b>
            {flow.active.length > 0 && <span class="state-chip">{flow.state}</span>}
            <span class="muted">{conversation.ended ? 'ended' : ownerOf(conversation, view)}</span>
          </p>
        ) : (
          <p class="empty">No flow is running for {seat.person.name} in this chat.</p>
        )}
        {(timers.length > 0 || (conversation?.tasks.length ?? 0) > 0) && (
          <Pending timers={timers} tasks={conversation?.tasks ?? []} live={live} pastAt={pastAt} />
        )}
        {flow && (
          <>
            <h3>Context</h3>
            <ValueTree value={flow.context} />
          </>
        )}
        {children.map(({ name, state, context }, index) => (
          <div key={index}>
            <h3>{`${name}, in ${state}`}</h3>
            <ValueTree value={context} />
          </div>
        ))}
      </div>
    </section>
  )
}

function ownerOf({ scope, userId }: ConversationView, { people }: BotView): string {
  const name = people.find(({ id }) => id === userId)?.name ?? userId
  return { sender: `with ${name}`, chat: 'with the whole chat', user: `with ${name}, in any chat`, key: 'shared' }[
    scope
  ]
}

type PendingProps = Pick<ConversationView, 'timers' | 'tasks'> & Pick<PanelProps, 'live' | 'pastAt'>

function Pending({ timers, tasks, live, pastAt }: PendingProps): JSX.Element {
  const { send } = useLink()
  const now = useNow(live)
  return (
    <ul class="pending" aria-label="Pending timers and tasks">
      {timers.map(({ due, event }, index) => (
        <li key={index}>
          <Icon name="timer" />
          <code>{event}</code>
          <span class="muted">in {timeLeft(due - (pastAt ?? now))}</span>
          {pastAt === undefined && (
            <button
              type="button"
              class="button small"
              title="Advance the clock to it"
              aria-label={`Fire ${event}`}
              onClick={() => send({ type: 'advanceTo', time: due })}
            >
              Fire
            </button>
          )}
        </li>
      ))}
      {tasks.map((task, index) => (
        <li key={`task ${index}`}>
          <Icon name="task" />
          <code>{task}</code>
          <span class="muted">task, running</span>
        </li>
      ))}
    </ul>
  )
}
