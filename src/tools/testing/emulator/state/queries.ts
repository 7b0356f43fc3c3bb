import { badRequest } from '../refusal.ts'
import type { QueryRecord } from './records.ts'
import { nextStringId, type World } from './world.ts'

const FIXED_DEADLINES = { checkout: 10_000, join: 10_000, guest: 86_400_000 } as const

export function openQuery(world: World, query: Omit<QueryRecord, 'id' | 'deadline'>, id?: string): QueryRecord {
  const { callbackDeadline: callback, inlineDeadline: inline, shippingDeadline: shipping } = world.settings
  const deadline = world.clock.now() + { ...FIXED_DEADLINES, callback, inline, shipping }[query.kind]
  const opened = { ...query, id: id ?? nextStringId(world), deadline }
  world.state.queries.set(opened.id, opened)
  return opened
}

/** The query, if the bot may still answer it. */
export function answerableQuery(world: World, kind: QueryRecord['kind'], id: string | undefined): QueryRecord {
  const query = world.state.queries.get(id ?? '')
  const isOpen = !query?.answer || (kind === 'callback' && world.settings.secondAnswerAccepted)
  if (query?.kind === kind && isOpen && world.clock.now() <= query.deadline) return query
  throw badRequest('query is too old and response timeout expired or query ID is invalid')
}

export function closeQuery(world: World, query: QueryRecord, answer: Readonly<Record<string, unknown>>): void {
  query.answer = answer
  // Presses are the only queries that a benchmark makes by the million.
  if (!world.settings.history && query.kind === 'callback') world.state.queries.delete(query.id)
}
