import { z } from 'zod'
import { checkChoice, checkIds, checkName, checkOptions, checkSome } from '../../checks.ts'
import { turnOf } from '../context.ts'
import { checkDataName, createHandle } from './handle.ts'
import { type AnyContext, senderIdOf } from './value-ref.ts'

/** Who has which role. Test it with `is.sender.role` or `aspect.role`. */
export interface Roles<Role extends string = string> {
  readonly names: readonly Role[]
  /** The roles of a user: by default, of the sender. */
  get(ctx: AnyContext, userId?: number): Promise<Role[]>
  grant(ctx: AnyContext, userId: number, role: Role): Promise<void>
  /** A fixed role stays. */
  revoke(ctx: AnyContext, userId: number, role: Role): Promise<void>
}

interface RolesOptions<Role extends string> {
  /** A role holds in the chat where it was granted (`'member'`, the default) or in every chat (`'user'`). */
  readonly per?: 'member' | 'user'
  /** The ids of users who always have a role, everywhere: somebody has to grant the first one. */
  readonly fixed?: { readonly [Name in Role]?: readonly number[] }
}

export function createRoles<const Role extends string>(
  name: string,
  names: readonly Role[],
  options: RolesOptions<NoInfer<Role>> = {},
): Roles<Role> {
  checkDataName(name)
  checkOptions('stored.roles', options, ['per', 'fixed'])
  checkSome('stored.roles', names)
  for (const role of names) checkName('A role', role)
  const { per = 'member' } = options
  checkChoice('The option "per"', per, ['member', 'user'])
  const fixed = new Map(Object.entries<readonly number[] | undefined>(options.fixed ?? {}))
  for (const [role, ids = []] of fixed) {
    checkChoice('The fixed role', role, names)
    checkIds(`The fixed role "${role}"`, ids)
  }
  // Any strings: a role that a later release drops must not make the record unreadable.
  const granted = createHandle(per, `roles:${name}`, z.array(z.string()).default([]))

  async function change(ctx: AnyContext, userId: number, role: Role, has: boolean): Promise<void> {
    checkChoice('The role', role, names)
    const theirs = granted.of(userId)
    const held = await theirs.update(ctx, (held) => [...held.filter((each) => each !== role), ...(has ? [role] : [])])
    if (held.length === 0) await theirs.delete(ctx)
  }

  return {
    names,
    async get(ctx, userId = senderIdOf(turnOf(ctx))) {
      if (userId === undefined) return []
      const held = await granted.of(userId).get(ctx)
      return names.filter((role) => held.includes(role) || fixed.get(role)?.includes(userId))
    },
    grant: (ctx, userId, role) => change(ctx, userId, role, true),
    revoke: (ctx, userId, role) => change(ctx, userId, role, false),
  }
}
