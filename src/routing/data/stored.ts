import type { z } from 'zod'
import { checkDataName, createHandle, type DataOptions, type StoredData, type StoredUserData } from './handle.ts'
import { language } from './language.ts'
import { createRoles } from './roles.ts'
import type { DataScope } from './value-ref.ts'

/** What is stored is parsed again when it is read, so the schema must take what it gives. */
type Rereadable<Schema extends z.ZodType> =
  z.output<Schema> extends z.input<Schema> ? unknown : { readonly 'the schema must accept its own output': true }

const define =
  (scope: DataScope) =>
  <Schema extends z.ZodType>(
    name: string,
    schema: Schema & NoInfer<Rereadable<Schema>>,
    options?: DataOptions,
  ): StoredUserData<z.output<Schema>> => {
    checkDataName(name)
    return createHandle(scope, `data:${name}`, schema as z.ZodType<z.output<Schema>>, options)
  }

type DefineSingle = <Schema extends z.ZodType>(
  name: string,
  schema: Schema & NoInfer<Rereadable<Schema>>,
  options?: DataOptions,
) => StoredData<z.output<Schema>>

/**
 * Typed data that outlives flows. The schema gives the defaults, and the name is the key in the store.
 *
 * @example
 * const karma = stored.user('karma', z.number().default(0))
 * bot.command('thanks', async (ctx) => `Karma: ${await karma.update(ctx, (points) => points + 1)}`)
 */
export const stored = {
  /** A value for each user, the same in all chats. */
  user: define('user'),
  /** A value for each user in each chat. */
  member: define('member'),
  /** A value for each chat. */
  chat: define('chat') as DefineSingle,
  /** One value for the whole bot. Turns that change it take it in turn. */
  bot: define('bot') as DefineSingle,
  /** A set of roles that users can be granted. */
  roles: createRoles,
  /** The language that each user chose. */
  language,
}
