import { createContext } from 'preact'
import { useContext, useEffect, useMemo, useState } from 'preact/hooks'
import type { Command } from '../commands.ts'
import type { BotView } from '../view.ts'

/** The page's line to one bot. */
export interface Link {
  /** Gives undefined when the command is refused, and the page then says why. */
  send<Answer = object>(command: Command): Promise<Answer | undefined>
  url(part: 'chart' | 'file', id: string): string
  notify(text: string): void
}

export interface Live {
  readonly view: BotView | undefined
  /** When the view came, by `performance.now()`. */
  readonly cameAt: number
  readonly connected: boolean
}

export const LinkContext = createContext<Link | undefined>(undefined)

export function useLink(): Link {
  const link = useContext(LinkContext)
  if (!link) throw new Error('A component that talks to a bot belongs inside LinkContext.')
  return link
}

export function useLinkTo(bot: number, notify: (text: string) => void): Link {
  return useMemo(
    () => ({
      notify,
      url: (part, id) => `/bots/${bot}/${part}?id=${encodeURIComponent(id)}`,
      async send(command) {
        const request = {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(command),
        }
        try {
          const response = await fetch(`/bots/${bot}/commands`, request)
          const answer = await response.json()
          return response.ok ? answer : void notify(answer.error)
        } catch {
          return void notify('The playground does not answer. Is it still running?')
        }
      },
    }),
    [bot, notify],
  )
}

export function useLive(bot: number): Live {
  const [live, setLive] = useState<Live>({ view: undefined, cameAt: 0, connected: true })
  useEffect(() => {
    const source = new EventSource(`/bots/${bot}/view`)
    source.onmessage = ({ data }) => setLive({ view: JSON.parse(data), cameAt: performance.now(), connected: true })
    source.onerror = () => setLive((last) => ({ ...last, connected: false }))
    return () => source.close()
  }, [bot])
  return live
}

/** The time on the bot's clock, which it keeps up to date. */
export function useNow({ view, cameAt }: Live): number {
  const [, setTicks] = useState(0)
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), 250)
    return () => clearInterval(timer)
  }, [])
  return (view?.clock.now ?? 0) + (view?.clock.paused ? 0 : performance.now() - cameAt)
}
