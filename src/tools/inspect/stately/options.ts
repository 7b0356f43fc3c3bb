import { z } from 'zod'
import type { Address } from '../../../address.ts'
import { checkOptions } from '../../../checks.ts'

/** The options of `inspector`. */
export interface InspectorOptions {
  /** With false, it listens nowhere, loads nothing and sees no turn. Default: true. */
  readonly enabled?: boolean
  /** On 127.0.0.1; 0 takes any. Default: 4500, or any free port when that is taken. */
  readonly port?: number
  /** The ids of the chats to watch, or a test of a conversation's address. Default: all. */
  readonly chats?: readonly number[] | ((address: Address) => boolean)
  /** Names of fields, at any depth of contexts, events and outputs, whose values never leave the process. */
  readonly redact?: readonly (string | RegExp)[]
  /** The page that draws the charts. Default: `https://stately.ai/inspect`. */
  readonly viewer?: string
}

const PORT_FIX = 'Give a port from 0 to 65535'
const FIELDS_FIX = "Give a list of field names or patterns, such as ['password', /card/i]"
const isFunction = (value: unknown): boolean => typeof value === 'function'

const shape = {
  enabled: z.boolean("Give true or false, such as process.env.INSPECT === '1'").optional(),
  port: z.int(PORT_FIX).min(0, PORT_FIX).max(65_535, PORT_FIX).optional(),
  chats: z
    .union([z.array(z.int()), z.custom(isFunction)], 'Give a list of chat ids as numbers, or a function of the address')
    .optional(),
  redact: z.array(z.union([z.string(), z.instanceof(RegExp)], FIELDS_FIX), FIELDS_FIX).optional(),
  viewer: z.url({ protocol: /^https?$/, error: 'Give an http or https URL' }).optional(),
}

export function checkInspectorOptions(options: object): void {
  checkOptions('inspector', options, Object.keys(shape))
  const [issue] = z.object(shape).safeParse(options).error?.issues ?? []
  if (issue) throw new TypeError(`inspector: The option "${String(issue.path[0])}" is wrong. ${issue.message}.`)
}
