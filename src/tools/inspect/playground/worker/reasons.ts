import type { TurnCause, TurnReport } from '../../../../engine/reports.ts'
import type { RouteInfo } from '../../../../routing/compile.ts'
import type { Explanation } from '../../../../routing/index.ts'
import { eventLabel } from '../../chart/labels.ts'
import type { Sentence, TurnView } from '../view.ts'

const CAUSES: Readonly<Record<Exclude<TurnCause, 'update'>, string>> = {
  timer: 'A timer of the conversation fell due.',
  task: 'A task of the conversation reported back.',
  event: 'The event was sent with bot.send().',
  start: 'It was started with bot.conversations.start().',
  reset: 'It was ended with bot.conversations.reset().',
  job: 'A scheduled job fell due.',
}

const says = (words: TemplateStringsArray, ...names: unknown[]): Sentence =>
  words.flatMap((word, index) => (index < names.length ? [word, String(names[index])] : word))

/** Says in words what came in, and why it went where it did. `explanation` is from before the turn. */
export function reasonsFor(
  report: TurnReport,
  explanation: Explanation | undefined,
  routes: readonly RouteInfo[],
): Pick<TurnView, 'input' | 'reason' | 'passedOver'> {
  const { matched = [], rejected = [] } = explanation ?? {}
  const outranked = report.route === 'conversation' ? 'the conversation comes first' : 'another route comes first'
  return {
    input: inputOf(report).slice(0, 200),
    reason: report.cause === 'update' ? reasonOf(report, explanation, routes) : [CAUSES[report.cause]],
    passedOver: [
      ...matched.map(({ route, runs }) => ({
        route,
        reason: [runs ? 'It matches too.' : `It matches, but ${outranked}.`],
      })),
      ...rejected.map(({ route, filter, reason }) => ({ route, reason: ['It failed at ', filter, `: ${reason}.`] })),
    ].filter(({ route }) => route !== report.route),
  }
}

function inputOf({ update, event, cause, route, conversations }: TurnReport): string {
  const press = update?.callback_query
  const button = press?.message?.reply_markup?.inline_keyboard
    .flat()
    .find((it) => 'callback_data' in it && it.callback_data === press.data)
  const first = conversations[0]?.events.find(({ event }) => !event.type.startsWith('statechat.'))?.event.type
  if (cause === 'task') return first ? `task ${eventLabel(first)}` : 'task'
  return button
    ? `[${button.text}]`
    : (update?.message?.text ?? event ?? (first ? eventLabel(first) : (route ?? cause)))
}

function reasonOf(report: TurnReport, explanation: Explanation | undefined, routes: readonly RouteInfo[]): Sentence {
  const { route, flow, event = 'the update', conversations, failure } = report
  if (route === undefined) return says`No conversation, route or fallback takes ${event}.`
  if (route === 'conversation') {
    const [took] = conversations.flatMap(({ transitions }) => transitions)
    if (took) return says`The active state ${took.source.path.join('.') || took.source.key} takes ${event}.`
    return says`The running flow ${flow} sees ${event} first.`
  }
  const mismatch = explanation?.rejected.find((it) => route.endsWith(` of ${it.route}`))
  if (mismatch) return ['The route ', mismatch.route, ' failed at ', mismatch.filter, `: ${mismatch.reason}.`]
  const info = routes.find(({ label }) => label === route)
  if (!info) return says`It was answered before any route ran: ${route}.`
  if (info.stage === 'fallback') return says`No conversation or route takes ${event}, so the fallback does.`
  const expected = explanation?.route ?? route
  if (expected !== route) return says`It matches ${info.filter}, and ${expected} passed it on.`
  if (conversations.some(({ started }) => started)) return says`It matches ${info.filter}, which starts ${flow}.`
  if (info.flow !== undefined && !failure)
    return says`It matches ${info.filter}, but ${info.flow} was kept from starting.`
  return says`It matches ${info.filter}.`
}
