import { setTimeout as pause } from 'node:timers/promises'
import type { Emulator } from 'statechat/testing'
import { type Dialogue, entriesOf } from './audit.ts'

/** So that a ledger fits in one message. */
const MOST_PER_CHAT = 600
const TICK_MS = 50
/** Longer than the longest back-off, and than a lease. */
const SILENCE_MS = 45_000

/** The users: they send numbers without waiting for answers, and keep all that the bot says. */
export class Traffic {
  readonly #chats = new Map<number, Dialogue & { user: ReturnType<Emulator['user']> }>()
  #heardAt = Date.now()

  constructor(emulator: Emulator, chats: number) {
    for (let count = 0; count < chats; count++) {
      const user = emulator.user()
      this.#chats.set(user.id, { user, sent: 0, replies: [] })
      user.says('/open')
    }
    emulator.subscribe((change) => {
      if (change.type !== 'message' || !change.byBot) return
      const { chat, text = '' } = change.message
      const dialogue = this.#chats.get(chat.id)
      if (!dialogue) return
      this.#heardAt = Date.now()
      if (text.startsWith('List:')) dialogue.ledger = text.split(' ').slice(1)
      else if (text !== 'Open.') dialogue.replies.push(text)
    })
  }

  get dialogues(): Dialogue[] {
    return [...this.#chats.values()]
  }

  /** Sends about `rate` updates a second, in bursts of one to three, until `signal` aborts. */
  async run(rate: number, random: () => number, signal: AbortSignal): Promise<void> {
    const chats = [...this.#chats.values()]
    for (let due = 0; !signal.aborted; await pause(TICK_MS)) {
      for (due += (rate * TICK_MS) / 1000; due > 0; ) {
        const chat = chats[Math.floor(random() * chats.length)]
        for (let burst = 1 + Math.floor(random() * 3); burst > 0; burst--, due--)
          if (chat && chat.sent < MOST_PER_CHAT) chat.user.says(String(++chat.sent))
      }
    }
  }

  /** Waits for the last answers, and then asks each chat for its ledger. */
  async finish(deadline: AbortSignal): Promise<void> {
    const waitFor = async (done: (dialogue: Dialogue) => boolean): Promise<void> => {
      this.#heardAt = Date.now()
      while (!this.dialogues.every(done) && Date.now() - this.#heardAt < SILENCE_MS && !deadline.aborted)
        await pause(250)
    }
    await waitFor((dialogue) => new Set(dialogue.replies).size >= entriesOf(dialogue).length)
    if (deadline.aborted) throw new Error('The workers were still working off their backlog. Lower --rate.')
    for (const { user } of this.#chats.values()) user.says('/list')
    await waitFor(({ ledger }) => ledger !== undefined)
  }
}
