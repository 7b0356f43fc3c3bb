import type { AnyStateMachine } from 'xstate'
import type { Bot } from '../../bot/bot.ts'
import { INTERNALS } from '../../bot/internals.ts'
import { Failure } from './failure.ts'

/** The bot's flows with these ids, or all. */
export function flowsOf(bot: Bot, ids: readonly string[] | undefined): AnyStateMachine[] {
  const { flows } = bot[INTERNALS].routes()
  if (flows.size === 0) throw new Failure('no', 'The bot has handlers only, and no flow.')
  return [...new Set(ids ?? flows.keys())].map((id) => {
    const flow = flows.get(id)
    if (flow) return flow
    throw new Failure('usage', `The bot has no flow "${id}". Its flows are ${[...flows.keys()].join(', ')}.`)
  })
}
