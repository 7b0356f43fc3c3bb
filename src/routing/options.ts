import { z } from 'zod'
import { type Duration, milliseconds } from '../duration.ts'
import type { HandlerContext } from './context.ts'

/** Another name, a name with aliases, or false for none. */
type BuiltInName = string | readonly string[] | false

/** The options of a bot that concern routing. */
export interface RoutingOptions<Services = unknown> {
  /** Renames `/back`, `/cancel` and `/help`, or turns some or all of them off. */
  readonly builtIns?:
    | false
    | { readonly back?: BuiltInName; readonly cancel?: BuiltInName; readonly help?: BuiltInName }
  /** How many matching handlers run: the first (`'overall'`, the default), the first of each category, or all. */
  readonly exclusivity?: 'overall' | 'category' | 'none'
  /** True lets handlers also see what a conversation took. Default: false. */
  readonly handlersSeeConversations?: boolean
  /** True makes a file whose caption starts with a command that command. Default: false. */
  readonly commandsInCaptions?: boolean
  /** An update that is older when its turn comes becomes a dead letter, unless it is about money or the bot's own chats. */
  readonly maxUpdateAge?: Duration
  /** Chooses the language of an update's turn. Undefined keeps the sender's own. */
  readonly locale?: (ctx: HandlerContext<Services>) => string | undefined | Promise<string | undefined>
  /** False leaves Telegram's command menu alone. Default: it is set at start-up, if any command has a description. */
  readonly commandMenu?: boolean
  /** Keeps a directory of users and chats, with when each was first and last seen. Default: false. */
  readonly directory?: boolean
}

const builtInName = z
  .union([z.string(), z.array(z.string()), z.literal(false)], 'Give a name, a list of names, or false')
  .optional()

function isAge(value: unknown): boolean {
  try {
    return milliseconds(value as Duration) >= 1000
  } catch {
    return false
  }
}

export const routingOptionsShape = {
  builtIns: z
    .union(
      [z.literal(false), z.strictObject({ back: builtInName, cancel: builtInName, help: builtInName })],
      'Give false, or an object whose back, cancel and help are each a name, a list of names or false',
    )
    .optional(),
  exclusivity: z.enum(['overall', 'category', 'none']).optional(),
  handlersSeeConversations: z.boolean().optional(),
  commandsInCaptions: z.boolean().optional(),
  maxUpdateAge: z.custom<Duration>(isAge, "Give a second or more, such as '10m'").optional(),
  locale: z
    .custom((value) => typeof value === 'function', 'Give a function of the context, such as stored.language.get')
    .optional(),
  commandMenu: z.boolean().optional(),
  directory: z.boolean().optional(),
} satisfies Record<keyof RoutingOptions, z.ZodType>
