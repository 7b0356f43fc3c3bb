import type { Bot } from 'statechat'
import { expect } from 'vitest'
import type { Services } from './bank.ts'
import { createDiaryBot, createJobBot } from './bot.ts'
import { excusesRepeat } from './faults.ts'
import type { Stage } from './run.ts'

export interface Scenario {
  readonly name: string
  readonly createBot?: () => Bot<Services>
  /** What each chat sees with no fault. A bar stands where the play waits for the bot. */
  readonly transcripts: Readonly<Record<string, string>>
  readonly deadLetters?: readonly string[]
  readonly charges?: number
  /** Its own code freezes a worker, with the repeat that a freeze may bring. */
  readonly stalls?: true
  play(stage: Stage): Promise<void>
}

export const SCENARIOS: readonly Scenario[] = [
  {
    name: 'flows in two chats, and a turn that throws',
    transcripts: {
      ann: 'Send numbers. / Total: 1 / Total: 3 | Something went wrong. / Total: 7 / Sum: 7 |',
      bob: 'Send numbers. / Total: 10 | Sum: 10 / Unknown: 5 |',
    },
    deadLetters: ['turn'],
    async play({ ann, bob, say, settle }) {
      say(ann, '/sum', '1', '2')
      say(bob, '/sum', '10')
      await settle()
      say(ann, '/boom', '4', '/done')
      say(bob, '/done', '5')
      await settle()
    },
  },
  {
    name: 'buttons, an edit and a double press',
    transcripts: { ann: 'Size? | Large. Sure? | Ordered. / Thank you. |' },
    async play({ ann, say, settle }) {
      say(ann, '/order')
      await settle()
      ann.presses('Large')
      await settle()
      ann.presses('Yes')
      ann.presses('Yes')
      await settle()
    },
  },
  {
    name: 'timers',
    transcripts: { ann: 'Waiting. | Not that. | Still there? | Gave up. |', bob: 'Waiting. | Cancelled. | | |' },
    async play({ ann, bob, say, settle }) {
      say(ann, '/nag')
      say(bob, '/nag')
      await settle()
      say(ann, 'what')
      say(bob, '/cancel')
      await settle('45m')
      await settle('20m')
      await settle('65m')
    },
  },
  {
    name: 'a scheduled reply, and one to another chat',
    transcripts: { ann: 'Noted. / Told. | | Reminder. |', bob: 'Psst. | | |' },
    async play({ ann, bob, say, settle }) {
      say(ann, '/remind', `/tell ${bob.id}`)
      await settle()
      await settle('45m')
      await settle('20m')
    },
  },
  {
    name: 'tasks, held input and an abort',
    transcripts: { ann: 'Charging. | | Paid. / Note: one / Note: two |', bob: 'Charging. | Cancelled. | |' },
    charges: 2,
    async play({ ann, bob, say, settle, world }) {
      world.bank.hold()
      say(ann, '/pay', 'one')
      say(bob, '/pay')
      await settle()
      say(ann, 'two')
      say(bob, '/cancel')
      await settle()
      world.bank.answer()
      await settle()
    },
  },
  {
    name: 'outside events',
    transcripts: { ann: 'Open. | Balance: 5 | Balance: 12 |', bob: '| | Hello. |' },
    deadLetters: ['unhandled'],
    async play({ ann, bob, say, settle, world }) {
      const pay = (to: number, cents: number): void =>
        world.fromOutside((bot) => bot.send(to, { type: 'paid', cents }, { id: cents }))
      say(ann, '/account')
      await settle()
      pay(ann.id, 5)
      pay(bob.id, 6)
      await settle()
      pay(ann.id, 5)
      pay(ann.id, 7)
      world.fromOutside((bot) => bot.reply(bob.id, 'Hello.', { id: 'hello' }))
      await settle()
    },
  },
  {
    name: 'user data that two chats change at once',
    transcripts: { ann: 'Thanked. / Praised. | Karma: 4 of 4 |', group: 'Praised. / Thanked. | |' },
    async play({ ann, group, say, settle }) {
      say(ann, '/thank', '/praise')
      say(group.member(ann), '/praise', '/thank')
      await settle()
      say(ann, '/karma')
      await settle()
    },
  },
  {
    name: 'a flow that follows its user across chats',
    createBot: createDiaryBot,
    transcripts: {
      ann: 'Dear diary. | Wrote a. / Wrote b. | | |',
      group: '| Wrote c. | Wrote d. | Diary: a b c d |',
    },
    async play({ ann, group, say, settle }) {
      const member = group.member(ann)
      say(ann, '/diary')
      await settle()
      say(ann, 'a', 'b')
      say(member, 'c')
      await settle()
      say(member, 'd')
      await settle()
      await settle('65m')
    },
  },
  {
    name: 'bot data that every chat waits for',
    transcripts: { ann: 'Counted. / Counted. | Karma: 0 of 4 |', bob: 'Counted. | |', group: 'Counted. | |' },
    async play({ ann, bob, group, say, settle }) {
      say(ann, '/count', '/count')
      say(bob, '/count')
      say(group.member(ann), '/count')
      await settle()
      say(ann, '/karma')
      await settle()
    },
  },
  {
    name: 'erasing a chat that others wait for',
    transcripts: { bob: 'Counted. | |' },
    async play({ ann, bob, say, settle, world }) {
      say(ann, '/count')
      await world.pass(1)
      say(bob, '/count')
      await world.pass(1)
      world.fromOutside((bot) => bot.chats.erase(ann.id))
      await settle()
      await settle()
    },
  },
  {
    name: 'the receipts of two invoices with one payload',
    transcripts: { ann: '| | Credited: 1 / Delivered: gold |' },
    async play({ ann, say, settle, world }) {
      const payloads = []
      for (const item of ['tin', 'gold']) {
        say(ann, `/buy ${item}`)
        await settle()
        payloads.push(world.emulator.calls.findLast(({ method }) => method === 'sendInvoice')?.payload.payload)
      }
      // A query has ten seconds, which a fault would use up. The receipts are what must not go astray.
      for (const invoice_payload of payloads) {
        const successful_payment = { currency: 'XTR', total_amount: 5, invoice_payload }
        world.emulator.push({
          message: { message_id: 99, date: 1, chat: ann.chat.info, from: ann.info, successful_payment },
        })
      }
      await settle()
    },
  },
  {
    name: 'a forward to another chat, and then a deletion',
    transcripts: { ann: 'Removed. |' },
    async play({ ann, bob, say, settle, world }) {
      say(bob, 'hello')
      say(ann, `/spam ${bob.id}`)
      await settle()
      expect(bob.chat.messages.map(({ text }) => text)).toContain(`/spam ${bob.id}`)
      expect(ann.chat.messages.filter(({ text }) => text !== 'Removed.')).toEqual([])
      // A repeat of either call finds the message gone.
      if (world.strikes.some(excusesRepeat)) await world.forgiveLetters(/not found/)
    },
  },
  {
    name: 'a job',
    createBot: createJobBot,
    transcripts: { ann: 'Subscribed. | Digest 1 | Digest 2 |' },
    async play({ ann, say, settle }) {
      say(ann, '/subscribe')
      await settle()
      await settle('65m')
      await settle('1h')
    },
  },
  {
    name: 'a handler that blocks the event loop',
    stalls: true,
    transcripts: { ann: 'Rendered. / Unknown: after |', bob: 'Unknown: beside |' },
    async play({ ann, bob, say, settle }) {
      say(ann, '/block', 'after')
      say(bob, 'beside')
      await settle()
    },
  },
  ...(['old', 'new'] as const).map(
    (first): Scenario => ({
      name: `a group's upgrade, the ${first} chat's notice first`,
      transcripts: {
        group: 'Voting. / Noted. | Waiting. | Votes: 1 / Votes: 2 / Votes: 3 | Reminder. | Still there? |',
      },
      async play({ ann, bob, group, say, settle }) {
        const [one, other] = [group.member(ann), group.member(bob)]
        say(one, '/vote', '/remind')
        await settle('20m')
        say(other, '/nag')
        await settle()
        say(one, '+1', '+1')
        group.upgrade({ first })
        say(one, '+1')
        await settle()
        await settle('45m')
        await settle('20m')
      },
    }),
  ),
]
