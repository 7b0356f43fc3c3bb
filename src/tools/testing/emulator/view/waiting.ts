import type { Message } from 'grammy/types'
import { systemClock } from '../../../../clock.ts'
import type { Change } from '../state/changes.ts'
import { liveChat, viewKey } from '../state/chats.ts'
import { topicOf } from '../state/messages.ts'
import { isInView, messagesInView, type Viewpoint } from './viewpoint.ts'

/** Gives what a wait is for, if it has come: given no change, from all that has happened so far. */
export type Probe<T> = (change: Change | undefined) => T | undefined

export function textProbe(viewpoint: Viewpoint, wanted: string | RegExp): Probe<Message> {
  const { world } = viewpoint
  const fits = (message: Message): boolean => {
    const text = message.text ?? message.caption
    if (text === undefined || world.state.claimed.has(message) || !isInView(viewpoint, topicOf(message))) return false
    return typeof wanted === 'string' ? text === wanted : text.search(wanted) >= 0
  }
  return (change) => {
    const found = candidates(viewpoint, change).find(fits)
    if (found) world.state.claimed.add(found)
    return found
  }
}

function candidates(viewpoint: Viewpoint, change: Change | undefined): Message[] {
  if (change) return (change.type === 'message' || change.type === 'edit') && change.byBot ? [change.message] : []
  const { world, chatKey } = viewpoint
  if (!world.settings.history)
    return messagesInView(viewpoint).flatMap(({ stored }) => (stored.byBot ? stored.message : []))
  // The log also has the versions that an edit has since replaced.
  return liveChat(world, chatKey).log.flatMap((entry) => ('byBot' in entry && entry.byBot ? entry.message : []))
}

/** The limit is a test's patience, so it runs on real time whatever the emulator's clock. */
export function waitUntil<T>(
  viewpoint: Viewpoint,
  probe: Probe<T>,
  ms: number,
  explain: (why: string) => Error,
): Promise<T> {
  const { world, chatKey } = viewpoint
  return new Promise((resolve, reject) => {
    const already = probe(undefined)
    if (already !== undefined) return resolve(already)
    const attempt = (step: () => T | undefined): void => {
      try {
        const found = step()
        if (found === undefined) return
        resolve(found)
      } catch (error) {
        reject(error)
      }
      cancel()
      stop()
    }
    const giveUp = (why: string): never => {
      throw explain(why)
    }
    const cancel = systemClock.after(ms, () => attempt(() => probe(undefined) ?? giveUp(`Waited ${ms} ms`)))
    const hear = (change: Change): void =>
      attempt(() => (change.type === 'close' ? giveUp('The emulator was closed while waiting') : probe(change)))
    const stop = world.changes.listen(hear, viewKey(liveChat(world, chatKey)))
  })
}
