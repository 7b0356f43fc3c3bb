import { randomUUID } from 'node:crypto'
import type { AnyStateMachine, ContextFrom, InputFrom, StateValueFrom } from 'xstate'
import type { Address } from '../../address.ts'
import { flowSettingsOf } from '../../chart/flow.ts'
import { missingAnswer } from '../../engine/actor/catch-up.ts'
import { keysAt, sharedKeyOf } from '../../engine/conversation/keys.ts'
import { openConversation } from '../../engine/conversation/open.ts'
import type { Engine } from '../../engine/engine.ts'
import type { EngineEntry } from '../../engine/entries.ts'
import { type SetAsideRecord, type StoredConversation, unsealConversation } from '../../engine/format.ts'
import { pack } from '../../kernel/codec.ts'
import { seal, type Timed, unsealOrSkip } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { mailboxOf, RECORD } from '../../kernel/names.ts'
import { type Addressee, type CurrentRuntime, postTo, toAddress } from './post.ts'
import {
  addressOf,
  allConversations,
  type ConversationInfo,
  chatRecords,
  type Found,
  infoOf,
} from './stored-conversations.ts'

/** A conversation that could not be resumed. It is kept until it is restored or its chat is erased. */
export interface SetAsideConversation {
  readonly id: string
  readonly address: Address
  readonly at: Date
  readonly reason: string
  /** Undefined when the record is corrupt. */
  readonly flow: string | undefined
  /** The stored text, unchanged. */
  readonly record: string
}

/** Whether this code could resume what is stored. */
export interface ResumeCheck {
  readonly checked: number
  /** Those that would be set aside, and those whose users would be asked for an answer that is missing. */
  readonly failing: number
  /** The most frequent first, each with a few of its conversations. */
  readonly reasons: readonly {
    readonly reason: string
    readonly count: number
    /** These go on, once their users have been asked for what is missing. The others are set aside. */
    readonly asksAgain?: true
    readonly examples: readonly Address[]
  }[]
}

type StartOptions<Input> = { readonly id?: string | number; readonly locale?: string } & (undefined extends Input
  ? { readonly input?: Input }
  : { readonly input: Input })

/** A bot's conversations, from outside. Changes are stored when they resolve, and take effect in the chat's order. */
export interface Conversations {
  /** Starts a registered flow. False when a start with this `id` came before. */
  start<Machine extends AnyStateMachine>(
    address: Addressee,
    flow: Machine,
    ...options: undefined extends InputFrom<Machine>
      ? [StartOptions<InputFrom<Machine>>?]
      : [StartOptions<InputFrom<Machine>>]
  ): Promise<boolean>
  /** The address's conversation as last committed, or with `flow`, its conversation of that flow. */
  get(address: Addressee): Promise<ConversationInfo | undefined>
  get<Machine extends AnyStateMachine>(
    address: Addressee,
    flow: Machine,
  ): Promise<ConversationInfo<ContextFrom<Machine>, StateValueFrom<Machine>> | undefined>
  /** Ends it without a word, with its timers and tasks. */
  reset(address: Addressee, flow?: AnyStateMachine): Promise<void>
  /** All that can be read, in no order, as they are stored: before any migration. */
  list(): AsyncIterable<ConversationInfo>
  /** Tries to resume each with this bot's flows, and changes nothing. Run it before a deploy. */
  check(options?: { readonly onProgress?: (checked: number) => void }): Promise<ResumeCheck>
  listSetAside(): AsyncIterable<SetAsideConversation>
  /** Puts one back, once the code can resume it, in place of what its user has begun since. */
  restore(id: string): Promise<void>
}

export function conversationsOf(current: CurrentRuntime): Conversations {
  return {
    async start(addressee, flow, ...[options]) {
      const kernel = await current().open()
      const address = toAddress(addressee)
      if (!current().flows.has(flow.id))
        throw new Error(`Flow "${flow.id}" is not registered. Call bot.flow(machine) first.`)
      return postTo(
        kernel,
        address,
        { kind: 'start', address, flow: flow.id, input: pack(options?.input, 'input'), locale: options?.locale },
        options?.id,
      )
    },
    get: (async (addressee: Addressee, flow?: AnyStateMachine) =>
      find(await current().open(), current().flows, toAddress(addressee), flow)) as Conversations['get'],
    async reset(addressee, flow) {
      const address = toAddress(addressee)
      await postTo(await current().open(), address, { kind: 'reset', address, flow: flow?.id }, undefined)
    },
    async *list() {
      for await (const found of allConversations(await current().open())) {
        let info: ConversationInfo
        try {
          info = infoOf(found)
        } catch {
          // `check` reports these.
          continue
        }
        yield info
      }
    },
    check: async (options) => check(await current().open(), current().flows, options?.onProgress),
    async *listSetAside() {
      for await (const { mailbox, records } of chatRecords(await current().open())) {
        for (const [key, text] of records) {
          const aside = key[0] === RECORD.setAside && unsealOrSkip<Timed<SetAsideRecord>>(text)?.value
          if (!aside) continue
          const { address, at, reason, record } = aside
          yield {
            id: `${mailbox}/${key}`,
            address,
            at: new Date(at),
            reason,
            record,
            flow: unsealOrSkip<StoredConversation>(record)?.f,
          }
        }
      }
    },
    async restore(id) {
      const kernel = await current().open()
      const [, mailbox, key] = /^([^\p{Cc}]+)\/(z\w+)$/u.exec(id) ?? []
      if (!mailbox || !key || !(await kernel.store.read(mailbox, [key]))[0]) {
        throw new Error(`No conversation is set aside under the id "${id}". Take one from listSetAside().`)
      }
      await kernel.post([{ mailbox, entry: seal<EngineEntry>({ kind: 'restore', key }), id: randomUUID() }])
    },
  }
}

async function find(
  kernel: Kernel,
  flows: Engine['flows'],
  chat: Address,
  flow: AnyStateMachine | undefined,
): Promise<ConversationInfo | undefined> {
  for (const key of keysAt(
    chat,
    [...flows.values()].map((machine) => flowSettingsOf(machine).scope),
  )) {
    const sharedKey = sharedKeyOf(key)
    const record =
      sharedKey === undefined
        ? (await kernel.store.read(mailboxOf(chat), [key]))[0]
        : (await kernel.shared.get(sharedKey)).value
    if (typeof record !== 'string' || (flow && unsealConversation(record).f !== flow.id)) continue
    // Opened, so that the context is of the version that its type describes.
    const conversation = openConversation(flows, { key, record, chat, now: kernel.clock.now() })
    return infoOf({ key, record, chat: conversation.address }, conversation.toStored())
  }
  return undefined
}

type Trouble = Pick<ResumeCheck['reasons'][number], 'reason' | 'asksAgain'>

function troubleWith(flows: ReadonlyMap<string, AnyStateMachine>, found: Found, now: number): Trouble | undefined {
  try {
    const conversation = openConversation(flows, { ...found, now })
    conversation.toStored()
    const reason = missingAnswer(conversation.live.root)
    return reason === undefined ? undefined : { reason, asksAgain: true }
  } catch (error) {
    return { reason: (error as Error).message }
  }
}

async function check(
  kernel: Kernel,
  flows: Engine['flows'],
  onProgress: ((checked: number) => void) | undefined,
): Promise<ResumeCheck> {
  const reasons = new Map<string, Trouble & { count: number; examples: Address[] }>()
  let checked = 0
  let failing = 0
  for await (const found of allConversations(kernel)) {
    const trouble = troubleWith(flows, found, kernel.clock.now())
    if (trouble) {
      const group = reasons.get(trouble.reason) ?? { ...trouble, count: 0, examples: [] }
      reasons.set(trouble.reason, group)
      failing++
      if (group.count++ < 5) group.examples.push(addressOf(found))
    }
    checked++
    onProgress?.(checked)
  }
  return { checked, failing, reasons: [...reasons.values()].sort((one, other) => other.count - one.count) }
}
