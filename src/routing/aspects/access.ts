import { checkOptions, type OneOrMore } from '../../checks.ts'
import type { Text } from '../../message/index.ts'
import type { Roles } from '../data/roles.ts'
import { type DataOf, type FilterSource, nodeOf } from '../filters/filter.ts'
import { eitherOf } from '../filters/logic.ts'
import { type FilterNode, Rejection } from '../filters/node.ts'
import { chat, sender } from '../filters/people.ts'
import { phrases } from '../phrases.ts'
import { type Aspect, aspectOf } from './layer.ts'
import { refuse } from './refusal.ts'

interface GateOptions {
  /** What those who are turned away are told. False: nothing. */
  readonly reply?: Text | false
}

interface AllowList extends GateOptions {
  readonly users?: readonly number[]
  /** A username can pass to someone else, so prefer ids. */
  readonly usernames?: readonly string[]
  readonly chats?: readonly number[]
}

function gate<Data, Services>(node: FilterNode, { reply = phrases.notAllowed }: GateOptions): Aspect<Data, Services> {
  return aspectOf({
    kind: 'gate',
    async around(ctx, proceed) {
      const outcome = await node.test(ctx)
      return outcome instanceof Rejection ? refuse(ctx, reply) : proceed(outcome)
    },
  })
}

/** Stops the turn, with a reply, unless the filter matches. Adds the filter's data. */
export function requireFilter<const Source extends FilterSource<Services>, Services = unknown>(
  filter: Source & FilterSource<Services>,
  options: GateOptions = {},
): Aspect<DataOf<Source>, Services> {
  checkOptions('aspect.require', options, ['reply'])
  return gate(nodeOf(filter), options)
}

/** Lets through only these users, and anyone in these chats. Empty lists let nobody through. */
export function allow(list: AllowList): Aspect {
  checkOptions('aspect.allow', list, ['users', 'usernames', 'chats', 'reply'])
  const { users = [], usernames = [], chats = [] } = list
  return gate([sender.id(users), sender.username(usernames), chat.id(chats)].map(nodeOf).reduce(eitherOf), list)
}

/** Lets through only those who have this role, or one of these. */
export function role<Role extends string>(
  roles: Roles<Role>,
  wanted: OneOrMore<NoInfer<Role>>,
  options: GateOptions = {},
): Aspect {
  checkOptions('aspect.role', options, ['reply'])
  return gate(nodeOf(sender.role(roles, wanted)), options)
}
