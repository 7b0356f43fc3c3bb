import { currentChat, type Text } from 'statechat'
import type { z } from 'zod'
import {
  type Args,
  type Guard,
  guard,
  merged,
  rewrite,
  type State,
  say,
  type Transition,
  type Transitions,
  withActions,
  without,
} from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import type { Computed, Wiring } from '../core/step.ts'
import { handOnTimeout, timeoutBefore } from '../core/timeouts.ts'
import type { Job, taskFor } from '../core/work.ts'
import { readerOf } from './answer-reader.ts'
import { markOf } from './edits.ts'
import { type Kind, type Pending, pendingIn } from './kind.ts'
import type { AnyAskOptions } from './options.ts'
import { prompting } from './prompt.ts'

interface Question {
  readonly kind: Kind
  readonly prompt: Computed<Text, never, never>
  readonly schema: z.ZodType | undefined
  readonly options: AnyAskOptions
  readonly timeoutMs: number | undefined
  readonly check: ReturnType<typeof taskFor> | undefined
}

/** What generated tests read. Its JSON leaves the schema out. */
function awaitsOf({ kind, schema, options: { examples = [], filter } }: Question): object {
  const filtered = filter?.example?.text
  const facts = {
    kind: kind.name,
    examples: [...examples, ...(filtered === undefined ? [] : [filtered]), ...kind.examples],
    ...(kind.request && { replyKeyboard: true }),
  }
  return { ...facts, schema: schema ?? kind.schema, toJSON: () => facts }
}

const noteTimeout = handOnTimeout('note timeout', () => currentChat().now)

/** The state that awaits an answer. With a check, it has the substates `asking`, `checking` and `settled`. */
export function questionState(question: Question, wiring: Wiring): State {
  const { kind, options, check, timeoutMs } = question
  const { attempts, timeout, optional = false, retry } = options
  const readAnswer = readerOf(kind, question.schema, options, wiring)
  const { ask, redraw, leave, ...words } = prompting(kind, question.prompt, options, wiring)

  const pending = ({ context }: Args): Pending => pendingIn(context, wiring)
  const note = (name: string, change: (args: Args) => Pending): object | string =>
    rewrite(name, (args) => {
      const changed = change(args)
      return Object.keys(changed).length > 0
        ? { ...args.context, [wiring.slot]: changed }
        : without(args.context, wiring.slot)
    })
  const forget = [note('forget pending', () => ({}))]
  const begin = note('forget pending', (args) => {
    const since = timeoutBefore(args)
    return since === undefined ? {} : { since }
  })
  const leaving = (way: Transition): Transition => (way.target === undefined ? way : withActions(way, [], forget))
  const answered = (answer: (args: Args) => unknown): Transition =>
    leaving(withActions(wiring.onward, wiring.keep(answer)))
  const giveUp = attempts && leaving(wiring.exit(attempts.to, attempts.reply, phrases.outOfAttempts))

  const attemptsLeft = (args: Args): number =>
    attempts ? attempts.max - (pending(args).attempts ?? 0) - 1 : Number.POSITIVE_INFINITY
  const isLate = (args: Args): boolean => 'late' in (readAnswer(args) ?? {})
  const marked = (args: Args): Pending => {
    const refused = markOf(args.event)
    return refused === undefined ? pending(args) : { ...pending(args), refused }
  }
  const count = note('note refusal', (args) =>
    isLate(args)
      ? pending(args)
      : { ...marked(args), ...(attempts && { attempts: (pending(args).attempts ?? 0) + 1 }) },
  )
  /** `last` is taken in place of `again` when the attempts have run out. */
  const refusals = (refused: Guard, last: Transition | undefined, again: Transition): Transition[] => [
    ...(attempts && last
      ? [
          {
            ...last,
            guard: guard('out of attempts', (args) => refused(args) && !isLate(args) && attemptsLeft(args) < 1),
          },
        ]
      : []),
    ...(attempts?.max === 1
      ? []
      : [{ ...withActions(again, [], [count]), guard: guard('refused', (args) => refused(args)) }]),
  ]
  const explain = say((args) => {
    const { reason, meanings } = readAnswer(args) as { reason: Text; meanings?: unknown }
    if (isLate(args)) return [reason, words.question(args)]
    if (typeof retry === 'function') return words.refusal(retry({ reason, attemptsLeft: attemptsLeft(args) }), args)
    return words.refusal(meanings ? reason : (retry ?? reason), args)
  })

  const answerIn = (args: Args): unknown => (readAnswer(args) as { value: unknown }).value
  const valid = guard('valid', (args) => 'value' in (readAnswer(args) ?? {}))
  const mendable = (kind.pressed === true || kind.events.includes('text')) && attempts?.max !== 1
  const answering = (accept: Transition, last: Transition | undefined): Transitions => ({
    // A typed label is a press, unless the question was shown with no buttons before a deploy.
    ...(kind.pressed && { text: [{ ...accept, guard: valid, meta: { mirror: true } }] }),
    ...Object.fromEntries(
      kind.events.map((type) => [type === 'button' ? `button.${wiring.name}` : type, [{ ...accept, guard: valid }]]),
    ),
    ...kind.edits?.(wiring, redraw),
    ...(mendable && { edited_message: [{ ...accept, guard: valid, meta: { mirror: true } }] }),
    '*': [
      ...(kind.also ? [{ ...accept, guard: valid }] : []),
      ...refusals((args) => 'reason' in (readAnswer(args) ?? {}), last, { actions: [explain] }),
    ],
  })

  const flowEvents = Object.entries(wiring.on).map(([type, transitions]) => [type, transitions.map(leaving)])
  const outer = merged(
    Object.fromEntries(flowEvents),
    optional ? { 'button.skip': [answered(() => kind.skipped?.())] } : {},
  )
  const frame: State = {
    entry: [begin, ask],
    ...(options.removeButtons && { meta: { message: wiring.name } }),
    ...(leave.length > 0 && { exit: leave }),
    ...(timeout && {
      after: {
        [`${timeoutMs}`]: [
          withActions(leaving(wiring.exit(timeout.to, timeout.reply, phrases.timedOut)), [noteTimeout]),
        ],
      },
    }),
  }
  const meta = { awaits: awaitsOf(question) }
  if (!check)
    return { ...frame, meta: { ...frame.meta, ...meta }, on: merged(answering(answered(answerIn), giveUp), outer) }

  const hold = note('hold answer', (args) => ({ ...marked(args), value: answerIn(args) }))
  const drop = note('drop answer', (args) => without(pending(args), 'value'))
  const tellWhy = say((args) =>
    words.refusal(
      typeof retry === 'function'
        ? retry({ reason: args.event.output, attemptsLeft: attemptsLeft(args) })
        : args.event.output,
      args,
    ),
  )
  const accepted = answered((args) => pending(args).value)
  return {
    ...frame,
    on: outer,
    initial: 'asking',
    states: {
      asking: { meta, on: answering({ target: 'checking', actions: [hold] }, { target: 'settled' }) },
      checking: {
        meta: { outputs: [undefined, 'Refused.'] },
        invoke: {
          src: wiring.actor(check.logic),
          input: (args): Job => ({ ...wiring.scope(args.context), value: pending(args).value }),
          onDone: [
            ...refusals(
              ({ event }) => Boolean(event.output),
              { target: 'settled', actions: [drop] },
              { target: 'asking', actions: [drop, tellWhy] },
            ),
            { target: 'settled' },
          ],
          onError: [
            {
              target: 'asking',
              actions: [drop, say((args) => words.refusal(check.failed ?? phrases.checkFailed, args))],
            },
          ],
        },
      },
      settled: { type: 'final' },
    },
    onDone: giveUp
      ? [{ ...accepted, guard: guard('accepted', (args) => 'value' in pending(args)) }, giveUp]
      : [accepted],
  }
}
