import type { Update } from 'grammy/types'
import { type Replies, render } from '../../src/message/index.ts'
import type { OfferedButton, Scene } from '../../src/message/outgoing.ts'

/** A scene in the private chat 7, which records what is offered. */
export function sceneWith(changes: Partial<Scene> = {}) {
  const offers: { buttons: readonly OfferedButton[]; messageName: string | undefined }[] = []
  const scene: Scene = {
    address: { chatId: 7 },
    update: undefined,
    botUsername: 'shop_bot',
    translate: () => undefined,
    offer(buttons, messageName) {
      offers.push({ buttons, messageName })
      return buttons.map((_, index) => `${offers.length}:${index}`)
    },
    ...changes,
  }
  return { scene, offers }
}

export const callsOf = (replies: Replies, changes?: Partial<Scene>) =>
  render(replies, sceneWith(changes).scene).map(({ call }) => call)

export const payloadsOf = (replies: Replies, changes?: Partial<Scene>) =>
  callsOf(replies, changes).map(({ payload }) => payload)

export const payloadOf = (replies: Replies, changes?: Partial<Scene>) => payloadsOf(replies, changes)[0] ?? {}

export const during = (fields: object): Partial<Scene> => ({ update: { update_id: 1, ...fields } as Update })
