import type { Chat, ChatAdministratorRights, ChatMember } from 'grammy/types'
import {
  checkChoice,
  checkIds,
  checkName,
  checkOptions,
  checkSome,
  listOf,
  type OneOrMore,
  show,
} from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import type { Roles } from '../data/roles.ts'
import { actingChatOf, isByBusinessOwner, outgoingIn, personOf, senderOf } from '../sender.ts'
import { type Filter, filterOf } from './filter.ts'
import { fold } from './fold.ts'
import { type FilterNode, leaf } from './node.ts'
import { serialOf } from './sources.ts'
import { statelessRegex } from './text.ts'

// Named, so that the published types reach these through grammY and not through its own dependency.
export type ChatType = Chat['type']
/** What a filter proves of a context: it has a chat. */
export type WithChat = { readonly chat: Chat }
/** What a filter proves of a context: its chat is of this type. */
export type WithChatOf<Type> = { readonly chat: Extract<Chat, { type: Type }> }

type Right = keyof ChatAdministratorRights & `can_${string}`

const audienceFilter = <Narrow = object>(
  description: string,
  test: Parameters<typeof leaf>[1],
  facts: Partial<FilterNode> = {},
): Filter<object, Narrow> => filterOf(leaf({ description, audience: true, ...facts }, test))

function idFilter<Narrow = object>(
  what: string,
  given: OneOrMore<number>,
  idOf: (ctx: HandlerContext) => number | undefined,
): Filter<object, Narrow> {
  checkIds(`The filter on the ${what}`, listOf(given))
  const ids = new Set<number | undefined>(listOf(given))
  return audienceFilter(`${what} is ${[...ids].join(' | ')}`, (ctx) => {
    const id = idOf(ctx)
    return ids.has(id) || (id === undefined ? `there is no ${what}` : `the ${what} is ${id}`)
  })
}

function displayName(ctx: HandlerContext): string | undefined {
  const person = personOf(ctx)
  return person ? [person.first_name, person.last_name].filter(Boolean).join(' ') : actingChatOf(ctx)?.title
}

const memberships = new WeakMap<object, Promise<ChatMember>>()

/** Asks Telegram, once in a turn: a cache would let a dismissed admin carry on. */
export async function checkAdmin(ctx: HandlerContext, rights: readonly Right[] = []): Promise<true | string> {
  const { chat } = ctx
  if (!chat || chat.type === 'private') return 'the chat has no admins'
  if (actingChatOf(ctx)?.id === chat.id) return rights.length === 0 || 'the rights of an anonymous admin are unknown'
  const person = personOf(ctx)
  if (!person) return 'the sender is no user'
  const asked = memberships.get(ctx) ?? ctx.api.getChatMember(chat.id, person.id)
  memberships.set(ctx, asked)
  const member = await asked
  if (member.status === 'creator') return true
  if (member.status !== 'administrator') return `the sender's status is ${member.status}`
  const missing = rights.find((right) => !member[right])
  return missing === undefined || `the sender lacks ${missing}`
}

const BUSINESS_UPDATES = ['business_message', 'edited_business_message']

/** In a business chat, a message to the customer: the owner's, a bot's, or an automatic one. */
export const outgoing = (): Filter<object, WithChat> =>
  audienceFilter(
    'sent by the business',
    ({ update }) => outgoingIn(update) !== undefined || 'no business account sent it',
    { kinds: BUSINESS_UPDATES },
  )

export const sender = {
  /** A user, or the chat that an anonymous admin or a channel writes as. */
  id: (ids: OneOrMore<number>): Filter => idFilter('sender', ids, (ctx) => senderOf(ctx)?.id),

  /** With or without the `@`, in any letter case. */
  username(given: OneOrMore<string>): Filter {
    const names = listOf(given).map((name) => {
      checkName('A username', name)
      return name.trim().replace(/^@/, '').toLowerCase()
    })
    return audienceFilter(
      `sender is ${names.map((name) => `@${name}`).join(' | ')}`,
      (ctx) => names.includes(senderOf(ctx)?.username?.toLowerCase() as string) || 'the username is different',
    )
  },

  /** The first or the full name, in any letter case, or a pattern for the full name. Anyone can choose any name. */
  name(name: string | RegExp): Filter {
    if (typeof name === 'string') checkName('The name', name)
    const regex = typeof name === 'string' ? undefined : statelessRegex('is.sender.name', name)
    const folded = (text: string): string => fold(text, { ignoreCase: true })
    return audienceFilter(`sender is named ${show(name)}`, (ctx) => {
      const full = displayName(ctx)
      if (full === undefined) return 'there is no sender'
      const names = [full, personOf(ctx)?.first_name ?? full]
      return (regex ? regex.test(full) : names.map(folded).includes(folded(String(name)))) || 'the name is different'
    })
  },

  bot: (): Filter => audienceFilter('sender is a bot', (ctx) => personOf(ctx)?.is_bot || 'the sender is no bot'),

  premium: (): Filter =>
    audienceFilter('sender has Premium', (ctx) => personOf(ctx)?.is_premium || 'the sender has no Premium'),

  /** The owner of a business account, writing to a customer by hand. Lets a flow's entry or a fallback answer them. */
  businessOwner: (): Filter<object, WithChat> =>
    audienceFilter(
      'sender is the business owner',
      ({ update }) => isByBusinessOwner(update) || 'no business owner wrote it',
      { kinds: BUSINESS_UPDATES, forBusinessOwner: true },
    ),

  /** The owner or an admin of this chat, with all the rights in `can`. Async. */
  admin(options: { readonly can?: OneOrMore<Right> } = {}): Filter<object, WithChat> {
    checkOptions('is.sender.admin', options, ['can'])
    const rights = listOf(options.can ?? [])
    const description = ['sender is a chat admin', ...rights].join(' with ')
    return audienceFilter(description, (ctx) => checkAdmin(ctx, rights), { async: true })
  },

  /** Has this role, or one of these. Async. */
  role<Role extends string>(roles: Roles<Role>, given: OneOrMore<NoInfer<Role>>): Filter {
    const wanted = listOf(given)
    checkSome('is.sender.role', wanted)
    for (const role of wanted) checkChoice('The role', role, roles.names)
    const description = `sender has the role ${wanted.join(' | ')}`
    const test = async (ctx: HandlerContext): Promise<true | string> => {
      const held = senderOf(ctx) ? await roles.get(ctx) : []
      return wanted.some((role) => held.includes(role)) || `the sender's roles are: ${held.join(', ') || 'none'}`
    }
    return audienceFilter(description, test, { async: true, identity: `${description} of ${serialOf(roles)}` })
  },
}

const CHAT_TYPES = ['private', 'group', 'supergroup', 'channel'] as const

/** The type of the chat. A group can become a supergroup at any time, so name both. */
function chatType<const Type extends ChatType>(given: OneOrMore<Type>): Filter<object, WithChatOf<Type>> {
  const types: readonly string[] = listOf(given)
  checkSome('is.chat', types)
  for (const type of types) checkChoice('The chat type', type, CHAT_TYPES)
  return audienceFilter(
    `chat is ${types.join(' | ')}`,
    ({ chat }) => (chat ? types.includes(chat.type) || `the chat's type is ${chat.type}` : 'there is no chat'),
    { example: { chatType: types[0] as string } },
  )
}

// In a supergroup that is no forum, `message_thread_id` names a thread of replies.
const topicOf = ({ msg }: HandlerContext): number | undefined =>
  msg?.is_topic_message ? msg.message_thread_id : undefined

export const chat = Object.assign(chatType, {
  id: (ids: OneOrMore<number>): Filter<object, WithChat> => idFilter('chat', ids, (ctx) => ctx.chat?.id),

  /** In one of these topics, or in any. A forum's General is no topic. */
  topic: (ids?: OneOrMore<number>): Filter<object, WithChat> =>
    ids === undefined
      ? audienceFilter('in a topic', (ctx) => topicOf(ctx) !== undefined || 'there is no topic')
      : idFilter('topic', ids, topicOf),
})
