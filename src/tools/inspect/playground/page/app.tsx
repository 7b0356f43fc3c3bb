import type { JSX } from 'preact'
import { useCallback, useEffect, useState } from 'preact/hooks'
import type { BotView, ChatKind } from '../view.ts'
import { ChartPane } from './chart/pane.tsx'
import { ChatPane } from './chat/pane.tsx'
import { Banners } from './controls/problem.tsx'
import { Toolbar } from './controls/toolbar.tsx'
import { focusAt, focusNow, type Seat } from './focus.ts'
import { classes } from './format.ts'
import { LinkContext, type Live, useLinkTo, useLive } from './link.ts'
import { ConversationPanel } from './panel/conversation.tsx'
import { Timeline } from './panel/timeline.tsx'

const NOTICE_MS = 6000

export function App({ bots }: { readonly bots: readonly string[] }): JSX.Element {
  const chosen = (): number => (bots[Number(location.hash.slice(1))] === undefined ? 0 : Number(location.hash.slice(1)))
  const [bot, setBot] = useState(chosen)
  const choose = (index: number): void => {
    history.replaceState(null, '', `#${index}`)
    setBot(index)
  }
  return <Playground key={bot} bots={bots} bot={bot} onChoose={choose} />
}

interface PlaygroundProps {
  readonly bots: readonly string[]
  readonly bot: number
  onChoose(bot: number): void
}

function Playground({ bots, bot, onChoose }: PlaygroundProps): JSX.Element {
  const [notice, setNotice] = useState<{ text: string }>()
  const notify = useCallback((text: string) => setNotice({ text }), [])
  const link = useLinkTo(bot, notify)
  const live = useLive(bot)
  useEffect(() => {
    const timer = setTimeout(() => setNotice(undefined), NOTICE_MS)
    return () => clearTimeout(timer)
  }, [notice])
  return (
    <LinkContext.Provider value={link}>
      <Toolbar bots={bots} bot={bot} live={live} onChoose={onChoose} />
      {live.view && <Panes name={bots[bot] ?? ''} view={live.view} live={live} />}
      <div class="notices" role="status">
        {notice && <p>{notice.text}</p>}
      </div>
    </LinkContext.Provider>
  )
}

function Panes({ name, view, live }: { name: string; view: BotView; live: Live }): JSX.Element | null {
  const [sitting, sit] = useState<{ userId?: number; place: ChatKind }>({ place: 'private' })
  const [isWide, setWide] = useState(false)
  // A choice of what to look at holds until the next turn, or until the author changes seats.
  const moment = `${view.turns.at(-1)?.id} ${sitting.userId} ${sitting.place}`
  const [choice, choose] = useState<{ moment: string; turn?: number; conversation?: string }>()
  const chosen = choice?.moment === moment ? choice : undefined

  const person = view.people.find(({ id }) => id === sitting.userId) ?? view.people[0]
  if (!person) return null
  const seat: Seat = { person, place: sitting.place, chatId: sitting.place === 'group' ? view.group.id : person.id }
  const past = view.turns.find(({ id }) => id === chosen?.turn)
  const focus = past ? focusAt(view, past) : focusNow(view, seat, chosen?.conversation)
  const select = (turn: number | undefined): void => choose({ moment, turn })
  return (
    <main class={classes(isWide && 'wide')}>
      <ChatPane name={name} view={view} seat={seat} onSit={sit} />
      <div class="middle">
        <Banners view={view} />
        <ChartPane
          {...{ view, focus, isWide }}
          moment={`${moment} ${past?.id} ${chosen?.conversation}`}
          pastTurn={past}
          onLeavePast={() => select(undefined)}
          onWide={setWide}
        />
      </div>
      <aside class="side">
        <ConversationPanel
          {...{ view, live, seat, focus }}
          pastAt={past?.at}
          onChoose={(conversation) => choose({ moment, conversation })}
        />
        <Timeline view={view} selected={past?.id} onSelect={select} />
      </aside>
    </main>
  )
}
