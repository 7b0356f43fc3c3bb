import { z } from 'zod'

export const MAX_FILE_BYTES = 10 * 1024 * 1024

const seat = { userId: z.int(), place: z.enum(['private', 'group']) }
const file = z.object({ name: z.string(), mimeType: z.string(), base64: z.base64() })
const command = <const Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & Shape> => z.object({ type: z.literal(type), ...shape })

const actionSchema = z.discriminatedUnion('type', [
  command('say', { ...seat, text: z.string(), replyTo: z.int().optional() }),
  // With no message, the button is on the reply keyboard.
  command('press', { ...seat, label: z.string(), messageId: z.int().optional(), data: z.string().optional() }),
  command('edit', { ...seat, text: z.string(), messageId: z.int() }),
  // Several are an album.
  command('files', { ...seat, files: z.array(file).min(1).max(10), caption: z.string() }),
  command('contact', seat),
  command('location', { ...seat, latitude: z.number().min(-90).max(90), longitude: z.number().min(-180).max(180) }),
  command('vote', { ...seat, messageId: z.int(), options: z.array(z.int()) }),
])

export const commandSchema = z.discriminatedUnion('type', [
  actionSchema,
  command('addUser', { name: z.string().trim().min(1).max(64), languageCode: z.string().trim().max(35) }),
  command('advance', { by: z.string().max(40) }),
  command('advanceTo', { time: z.int() }),
  command('pause', { paused: z.boolean() }),
  command('crash', {}),
  command('restart', {}),
  command('goBack', { turn: z.int() }),
  command('startOver', {}),
  command('dismiss', {}),
  command('showTest', {}),
  command('saveTest', { timed: z.boolean() }),
])

/** What a simulated person does. */
export type Action = z.output<typeof actionSchema>

/** What the page asks of a bot's session. */
export type Command = z.output<typeof commandSchema>
