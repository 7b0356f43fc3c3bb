import { setMaxListeners } from 'node:events'
import { setTimeout as pause } from 'node:timers/promises'
import type { Message } from 'grammy/types'
import type { Bot } from 'statechat'
import type { Emulator } from 'statechat/testing'
import { auditPayments, type Dialogue, type Purchase } from './audit.ts'

/** The group that gets the forwards and the job's messages. */
export const LOG = -1001000000001

const SHOPPERS = 20
const SPAMMERS = 5
const ERASED = 5
const BLOCK_EVERY_MS = 45_000
const LOOK_MS = 250

type User = ReturnType<Emulator['user']>

/** The users beside the ledgers: they pay, have messages forwarded and deleted, block the event loop and have their chats erased. */
export class Visitors {
  erasures = 0
  blocks = 0
  forwards = 0
  readonly #shoppers: { readonly user: User; readonly purchases: Purchase[] }[]
  readonly #spammers: User[]
  readonly #deleted = new Set<string>()
  readonly #erased: User[]
  readonly #blocker: User
  readonly #heard = new Map<number, Message[]>()

  constructor(emulator: Emulator) {
    emulator.group({ id: LOG })
    this.#spammers = Array.from({ length: SPAMMERS }, () => emulator.user())
    this.#shoppers = Array.from({ length: SHOPPERS }, () => ({ user: emulator.user(), purchases: [] }))
    this.#erased = Array.from({ length: ERASED }, () => emulator.user())
    this.#blocker = emulator.user()
    for (const id of [LOG, ...this.#users.map((user) => user.id)]) this.#heard.set(id, [])
    emulator.subscribe((change) => {
      if (change.type === 'delete') this.#deleted.add(change.message.text ?? '')
      if (change.type === 'message' && change.byBot) this.#heard.get(change.message.chat.id)?.push(change.message)
    })
  }

  get #users(): User[] {
    return [...this.#shoppers.map(({ user }) => user), ...this.#spammers, ...this.#erased, this.#blocker]
  }

  get payments(): number {
    return this.#shoppers.flatMap(({ purchases }) => purchases).filter(({ payment }) => payment.status === 'paid')
      .length
  }

  get ticks(): number[] {
    return this.#texts(LOG, 'Tick ').map(Number)
  }

  /** Goes on until `signal` aborts. */
  async run(operator: Bot, random: () => number, signal: AbortSignal): Promise<void> {
    setMaxListeners(0, signal)
    const rest = (ms: number): Promise<void> => pause(ms, undefined, { signal }).catch(() => {})
    const repeat = async (act: () => Promise<unknown>): Promise<void> => {
      while (!signal.aborted) await act()
    }
    const shop = async ({ user, purchases }: { user: User; purchases: Purchase[] }): Promise<void> => {
      const items = ['old', 'new'].map((age) => `${age}${purchases.length}`)
      for (const item of items) user.says(`/buy ${item}`)
      const invoiceOf = (item: string | undefined): Message | undefined =>
        this.#heard.get(user.id)?.findLast(({ invoice }) => invoice?.title === item)
      while (!signal.aborted && !items.every(invoiceOf)) await rest(LOOK_MS)
      if (signal.aborted) return
      const [item, current] = [items[Math.floor(random() * 2)] as string, items[1]]
      const payment = user.pays({ message: invoiceOf(item) })
      purchases.push({ payment, taker: item === current ? item : 'handler' })
      while (payment.status === 'pending') await pause(LOOK_MS)
      await rest(2000)
    }
    const spam = async (user: User): Promise<void> => {
      const text = `/spam ${++this.forwards}`
      user.says(text)
      // The emulator keeps only a chat's last few messages.
      do await rest(2000)
      while (!signal.aborted && !this.#deleted.has(text))
    }
    const erase = async (user: User): Promise<void> => {
      user.says('/hold')
      await rest(random() * 400)
      // It fails while Redis is away.
      this.erasures += await operator.chats.erase(user.id).then(
        () => 1,
        () => 0,
      )
      await rest(5000 * (1 + random()))
    }
    const block = async (): Promise<void> => {
      this.#blocker.says(`/block ${++this.blocks}`)
      await rest(BLOCK_EVERY_MS)
    }
    await Promise.all([
      ...this.#shoppers.map((shopper) => repeat(() => shop(shopper))),
      ...this.#erased.map((user) => repeat(() => erase(user))),
      ...this.#spammers.map((user) => repeat(() => spam(user))),
      repeat(block),
    ])
  }

  /** Once the ledgers are complete: asks each chat something, waits for the job to run again, and counts what is wrong. */
  async audit(dialogues: readonly Dialogue[], deadline: AbortSignal): Promise<Record<string, number>> {
    const additions = dialogues.reduce((sum, { sent }) => sum + Math.floor((sent + 7) / 10), 0)
    const lastTick = Math.max(0, ...this.ticks)
    for (const { user } of this.#shoppers) user.says('/receipts')
    for (const user of this.#users) user.says('/total')
    const silent = (): number => this.#users.filter(({ id }) => this.#texts(id, 'Total: ').length === 0).length
    const jobStopped = (): number => (this.ticks.some((tick) => tick > lastTick) ? 0 : 1)
    const unforwarded = (): number =>
      this.forwards - [...new Set(this.#texts(LOG, '/spam '))].filter((id) => this.#deleted.has(`/spam ${id}`)).length
    while (silent() + jobStopped() + unforwarded() > 0 && !deadline.aborted) await pause(LOOK_MS)
    const ticks = new Set(this.ticks)
    return {
      'shared total off by': Math.abs(Number(this.#texts(this.#blocker.id, 'Total: ').at(-1)) - additions),
      'payments astray': this.#shoppers.reduce(
        (sum, { user: { id }, purchases }) =>
          sum + auditPayments(purchases, this.#texts(id, 'Paid '), Number(this.#texts(id, 'Receipts: ').at(-1))),
        0,
      ),
      'forwards missing': unforwarded(),
      'blocking turns lost': this.blocks - new Set(this.#texts(this.#blocker.id, 'Blocked ')).size,
      'job runs missing': Math.max(0, ...ticks) - ticks.size + jobStopped(),
      'other chats silent': silent(),
    }
  }

  /** What follows `start` in the bot's messages to a chat. */
  #texts(chatId: number, start: string): string[] {
    return (this.#heard.get(chatId) ?? []).flatMap(({ text }) =>
      text?.startsWith(start) ? text.slice(start.length) : [],
    )
  }
}
