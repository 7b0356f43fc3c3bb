import { RECORD } from '../format/names.ts'
import { Changes } from '../mailbox/changes.ts'
import type { Mailbox } from '../mailbox/mailbox.ts'

type Names = readonly (readonly [name: string, messageId: number])[]

const MAX_NAMES = 100
const KEEP_MS = 30 * 86_400_000

/** Each conversation has its own names, and a chat's handlers share theirs. */
const keyOf = (conversation = ''): string => RECORD.messageNames + conversation

export async function messageIdOf(
  box: Mailbox,
  conversation: string | undefined,
  name: string,
): Promise<number | undefined> {
  return (await box.read<Names>(keyOf(conversation)))?.value.find(([saved]) => saved === name)?.[1]
}

export async function saveMessageId(
  box: Mailbox,
  conversation: string | undefined,
  named: Names[number],
  now: number,
): Promise<Changes> {
  const key = keyOf(conversation)
  const others = (await box.read<Names>(key))?.value.filter(([saved]) => saved !== named[0]) ?? []
  return new Changes().put<Names>(key, { value: [...others, named].slice(-MAX_NAMES), due: now + KEEP_MS })
}

export const forgetMessageIds = (conversation: string): Changes => new Changes().remove(keyOf(conversation))
