import { Fragment, type JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { BotView } from '../../view.ts'
import type { Seat } from '../focus.ts'
import { dayOf } from '../format.ts'
import { useLink } from '../link.ts'
import { type About, Composer } from './composer.tsx'
import { MessageItem } from './message.tsx'
import { Seats, type SeatsProps } from './seats.tsx'
import { Toast } from './toast.tsx'

interface ChatPaneProps extends Pick<SeatsProps, 'seat' | 'onSit'> {
  readonly name: string
  readonly view: BotView
}

export function ChatPane({ name, view, seat, onSit }: ChatPaneProps): JSX.Element {
  return (
    <section class="chat" aria-label="Chat">
      <Seats people={view.people} seat={seat} onSit={onSit} />
      <Chat key={`${seat.person.id} ${seat.place}`} name={name} view={view} seat={seat} />
    </section>
  )
}

function Chat({ name, view, seat }: Omit<ChatPaneProps, 'onSit'>): JSX.Element {
  const [about, setAbout] = useState<About>()
  const scroller = useRef<HTMLDivElement>(null)
  const isGroup = seat.place === 'group'
  const { messages } = isGroup ? view.group : seat.person
  const seen = seat.person.seats[seat.place]
  const lastId = messages.at(-1)?.message_id
  // The list is laid out from its end, so 0 is the newest message.
  useLayoutEffect(() => scroller.current?.scrollTo({ top: 0 }), [lastId])
  const title = isGroup ? view.group.title : name
  const subtitle = isGroup ? `${view.people.length + 1} members, the bot is an admin` : 'bot'
  return (
    <>
      <header class="peer">
        <span class={`avatar ${isGroup ? 'hue-4' : 'hue-bot'}`}>{[...title][0]?.toUpperCase()}</span>
        <div>
          <h2>{title}</h2>
          {seen.action ? <p class="doing">{seen.action.replaceAll('_', ' ')}…</p> : <p>{subtitle}</p>}
        </div>
      </header>
      <div class="wall">
        <div class="messages" ref={scroller} role="log" aria-label="Messages">
          {messages.length === 0 && <Welcome seat={seat} />}
          <ol>
            {messages.map((message, index) => {
              const before = messages[index - 1]
              const day = dayOf(message.date * 1000)
              return (
                <Fragment key={message.message_id}>
                  {(!before || dayOf(before.date * 1000) !== day) && <li class="service">{day}</li>}
                  <MessageItem
                    {...{ message, seat }}
                    opensRun={before?.from?.id !== message.from?.id}
                    onReply={() => setAbout({ mode: 'reply', message })}
                  />
                </Fragment>
              )
            })}
            {seen.draft && (
              <li class="post other opens">
                <div class="bubble text">{seen.draft}…</div>
              </li>
            )}
            {view.status === 'down' && (
              <li class="service warning">The bot is down. Messages wait until it is back.</li>
            )}
          </ol>
        </div>
        <Toast seat={seen} />
      </div>
      <Composer
        seat={seat}
        about={about}
        lastOwn={messages.findLast(({ from, text }) => from?.id === seat.person.id && text)}
        onAbout={setAbout}
      />
    </>
  )
}

function Welcome({ seat: { person, place } }: { readonly seat: Seat }): JSX.Element {
  const { send } = useLink()
  const { commands } = person.seats[place]
  return (
    <div class="welcome">
      <h3>No messages yet</h3>
      <p>{commands.length > 0 ? 'Write to the bot, or try a command.' : 'Write to the bot.'}</p>
      <div>
        {commands.slice(0, 16).map(({ command, description }) => (
          <button
            key={command}
            type="button"
            title={description}
            onClick={() => send({ type: 'say', userId: person.id, place, text: `/${command}` })}
          >
            /{command}
          </button>
        ))}
      </div>
    </div>
  )
}
