import type { Message, Update } from 'grammy/types'
import type { OutgoingCall } from '../../../message/outgoing.ts'
import { type ChatKind, Participants } from '../dialogue/participants.ts'
import type { DialogueStep } from '../dialogue/step.ts'
import { createEmulator, type EmulatedPerson, type EmulatedUser, type Emulator } from '../emulator/index.ts'
import { addressOf } from '../rig.ts'
import type { Outside } from './apply.ts'
import { keyLabelled } from './screen.ts'
import type { Surroundings } from './simulation.ts'

const KINDS = ['message', 'edited_message', 'my_chat_member', 'message_reaction']

/** Makes the updates that a step would cause, on an emulator that no bot listens to. */
export class StubTelegram {
  readonly #emulator: Emulator
  readonly #participants: Participants
  #now = 0

  constructor(place: ChatKind) {
    this.#emulator = createEmulator({ history: false, clock: { now: () => this.#now, after: () => () => {} } })
    this.#emulator.updates.allow(KINDS)
    this.#participants = new Participants(this.#emulator, place)
  }

  /** With no step, it only answers calls. */
  outside(step: DialogueStep | undefined, around: Readonly<Surroundings>): Outside {
    this.#now = around.now
    const person = this.#participants.person(step?.by)
    const counts = new Map<string, number>()
    const updates = step ? this.#updates(step, person, around) : []
    const answer = ({ method, payload, notify }: OutgoingCall): ReturnType<Outside['answer']> => {
      const count = counts.get(method) ?? 0
      counts.set(method, count + 1)
      if (method === 'answerPreCheckoutQuery' && payload.ok) return { update: this.#receipt(person, around) }
      if (notify === undefined) return undefined
      if (step?.refusing?.method === method && step.refusing.skip === count)
        return { event: { type: `unsent.${notify}`, error: { code: 400, description: 'Bad Request' } } }
      return { event: { type: `sent.${notify}`, result: { ...this.#message(person, 1), text: payload.text } } }
    }
    return { address: addressOf(person), updates, answer }
  }

  /** For a flow that leaves the pre-checkout query to a handler. */
  receipt(step: DialogueStep, around: Readonly<Surroundings>): Outside {
    return { ...this.outside(undefined, around), updates: [this.#receipt(this.#participants.person(step.by), around)] }
  }

  #updates(step: DialogueStep, person: EmulatedPerson, around: Readonly<Surroundings>): Update[] {
    const from = person.info
    const does = 'does' in step ? step.does : undefined
    const found = 'presses' in step ? keyLabelled(around.panels, step.presses, step.nth) : undefined
    if (found?.panel.inline) {
      const message = this.#message(person, found.panel.id)
      return [
        { update_id: 1, callback_query: { id: '1', from, message, chat_instance: '1', data: found.key.data ?? '' } },
      ]
    }
    if (does === 'pays') return [{ update_id: 1, pre_checkout_query: { id: '1', from, ...termsOf(around) } }]
    if (does === 'votes')
      return [{ update_id: 1, poll_answer: { poll_id: '1', user: from, option_ids: [0] } } as Update]
    if (does) person.says('earlier')
    this.#emulator.updates.take()
    this.#participants.act(found ? { says: found.key.label, by: step.by } : step)
    const updates = this.#emulator.updates.take()
    if (does === 'blocks') (person as EmulatedUser).unblocks()
    return updates
  }

  #message({ chat }: EmulatedPerson, id: number): Message {
    return { message_id: id, date: Math.floor(this.#now / 1000), chat: chat.info, from: this.#emulator.botInfo }
  }

  #receipt(person: EmulatedPerson, around: Readonly<Surroundings>): Update {
    const successful_payment = { ...termsOf(around), telegram_payment_charge_id: '1', provider_payment_charge_id: '1' }
    return { update_id: 1, message: { ...this.#message(person, 1), from: person.info, successful_payment } } as Update
  }
}

function termsOf({ invoice = {} }: Readonly<Surroundings>): {
  currency: string
  total_amount: number
  invoice_payload: string
} {
  const prices = (invoice.prices ?? []) as readonly { amount: number }[]
  const total_amount = prices.reduce((sum, { amount }) => sum + amount, 0)
  return { currency: String(invoice.currency), total_amount, invoice_payload: String(invoice.payload) }
}
