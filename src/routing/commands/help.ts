import { fmt, type Text } from '../../message/index.ts'
import type { HandlerContext } from '../context.ts'
import { Rejection } from '../filters/node.ts'
import { checkAdmin } from '../filters/people.ts'
import { phrases } from '../phrases.ts'
import { personOf } from '../sender.ts'
import type { Listing } from './listing.ts'
import { appliesTo, type Viewer } from './scopes.ts'

async function viewerIn(ctx: HandlerContext, listings: readonly Listing[]): Promise<Viewer> {
  const { chat } = ctx
  const matters = listings.some(({ scopes }) => scopes.some(({ type }) => type.endsWith('administrators')))
  return {
    level: chat?.type === 'private' ? 'private' : 'group',
    chatIds: chat ? [chat.id, `@${chat.username}`] : [],
    userId: personOf(ctx)?.id,
    admin: matters && (await checkAdmin(ctx)) === true,
  }
}

function lineOf({ name, aliases, syntax, description }: Listing): Text {
  const names = [name, ...aliases].map((each) => `/${each}`).join(', ')
  const usage = syntax ? `${names} ${syntax}` : names
  return description === undefined ? usage : fmt`${usage} — ${description}`
}

/** The commands that this sender can use in this chat. */
export async function helpFor(ctx: HandlerContext, listings: readonly Listing[]): Promise<Text> {
  const viewer = await viewerIn(ctx, listings)
  const lines = new Map<string, Text>()
  for (const listing of listings) {
    const key = `${listing.name} ${listing.syntax}`
    if (lines.has(key) || !listing.scopes.some((scope) => appliesTo(scope, viewer))) continue
    if (!((await listing.audience.test(ctx)) instanceof Rejection)) lines.set(key, lineOf(listing))
  }
  return fmt.join([phrases.commands, ...lines.values()], '\n')
}
