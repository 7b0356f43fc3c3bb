import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { z } from 'zod'
import { flowSettingsOf } from '../../../chart/flow.ts'
import { sealConversation, unsealConversation } from '../../../engine/format.ts'
import { type Packed, pack, unpack } from '../../../kernel/codec.ts'
import { messageOf } from '../dialogue/step.ts'
import type { FlowPlan } from '../generated/plan.ts'
import { type Memory, Simulation, type Surroundings } from '../model/simulation.ts'
import { leavesOf, statesText, treeOfRecord } from '../model/state-tree.ts'

const FORMAT = 1

const saved = z.object({
  flow: z.string(),
  version: z.int(),
  state: z.string(),
  /** The context's fields, so that a conversation of a new shape is saved beside the old. */
  fields: z.array(z.string()),
  /** The names of the buttons on show that it listened to. */
  buttons: z.array(z.string()),
  place: z.enum(['private', 'group']),
  address: z.object({ chatId: z.int(), userId: z.int().optional() }),
  locale: z.string().optional(),
  /** As the store holds it. */
  record: z.string(),
  around: z.string(),
})

/** A conversation that some version of a flow could have left in the store. */
export type Saved = z.output<typeof saved>

export const identityOf = ({ flow, version, state, fields, buttons }: Saved): string =>
  JSON.stringify([flow, version, state, fields, buttons])

export const memoryOf = ({ record, around }: Saved): Memory => ({
  stored: unsealConversation(record),
  around: unpack(JSON.parse(around) as Packed) as Surroundings,
})

export function savedFrom({ flow, situations }: FlowPlan): Saved[] {
  return situations.flatMap(({ situation: { memory }, opening: { beginning } }) => {
    if (!memory || !beginning) return []
    const { place, address, locale } = beginning.setting
    const { live } = Simulation.recall(beginning.setting, memory)
    const tree = treeOfRecord(memory.stored)
    const onShow = memory.around.panels.flatMap(({ keys, hidden }) =>
      hidden ? [] : keys.flatMap(({ event }) => event?.name ?? []),
    )
    return {
      ...{ flow: flow.id, version: flowSettingsOf(flow).version, state: statesText(tree) },
      fields: [...new Set([...leavesOf(tree).keys()].map((path) => path.replace(/\[.*|\.\d.*/s, '')))].sort(),
      buttons: [...new Set(onShow)].filter((name) => live.names(`button.${name}`)).sort(),
      ...{ place, locale, address: { chatId: address.chatId, userId: address.userId } },
      record: sealConversation(memory.stored),
      around: JSON.stringify(pack({ ...memory.around, held: [] }, 'The conversation')),
    }
  })
}

/** Undefined when there is no such file. */
export async function readSaved(path: string): Promise<Saved[] | undefined> {
  try {
    const file = z.object({ format: z.literal(FORMAT), conversations: z.array(saved) })
    return file.parse(JSON.parse(await readFile(path, 'utf8'))).conversations
  } catch (error) {
    if (Object(error).code === 'ENOENT') return undefined
    const why =
      error instanceof z.ZodError ? z.prettifyError(error).split('\n').slice(0, 2).join(' ') : messageOf(error)
    throw new Error(
      `${path} is no file of saved conversations (${why}). Restore it from version control, or give another path.`,
      { cause: error },
    )
  }
}

/** One conversation to a line, which keeps diffs short and lets an author drop one. */
export async function writeSaved(path: string, conversations: readonly Saved[]): Promise<void> {
  const lines = conversations.map((conversation) => JSON.stringify(conversation)).join(',\n')
  await mkdir(dirname(path), { recursive: true })
  await writeFile(path, `{"format":${FORMAT},"conversations":[\n${lines}\n]}\n`)
}
