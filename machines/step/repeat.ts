import { checkCount, checkOptions, fmt, type Text } from 'statechat'
import { yesNoKind } from '../ask/choice.ts'
import { question } from '../ask/question.ts'
import { phrases } from '../core/phrases.ts'
import { shown } from '../core/show.ts'
import { type AnyStep, type Part, partOf } from '../core/step.ts'
import { holdsAll } from '../flow/gaps.ts'
import type { Node } from '../flow/plan.ts'
import { innerPlan, plannedPart } from './call.ts'

export interface RepeatOptions {
  /** Default: 1. */
  readonly min?: number
  /** Default: 50. */
  readonly max?: number
  /** The yes-or-no question between items. Default: "Add another?" */
  readonly another?: Text
  /** The list's name on a review screen. */
  readonly label?: Text
}

interface Round {
  readonly items?: readonly unknown[]
  readonly another?: boolean
}

const DEFAULT_MAX = 50

export function repeatPart(item: AnyStep, options: RepeatOptions): Part {
  checkOptions('step.repeat', options, ['min', 'max', 'another', 'label'])
  const { min = 1, max = Math.max(min, DEFAULT_MAX), another = phrases.another, label } = options
  checkCount('"min" of step.repeat', min, 1)
  checkCount('"max" of step.repeat', max, min)
  const { show = shown, waits, holds } = partOf(item, 'The item of step.repeat')
  if (!waits) throw new TypeError('The item of step.repeat asks nothing. Give a question, a group or a called flow.')
  const count = ({ items = [] }: Round): number => items.length
  const tooFew = min > 1 ? [{ when: (round: Round) => count(round) < min, to: 'items' }] : []
  const full = { when: (round: Round) => count(round) >= max, to: 'done' }
  const plan =
    min === max
      ? innerPlan('step.repeat', { items: item }, { next: { items: [...tooFew, 'done'] } })
      : innerPlan(
          'step.repeat',
          { items: item, another: question(yesNoKind({}), another, undefined, {}) },
          {
            next: {
              items: [...tooFew, full, 'another'],
              another: [{ when: (round: Round) => round.another, to: 'items' }, 'done'],
            },
          },
        )
  const nodes = new Map(plan.nodes).set('items', { ...(plan.nodes.get('items') as Node), collects: true })
  return {
    ...plannedPart(
      { ...plan, nodes },
      { label },
      { toAnswer: ({ items = [] }) => items, toAnswers: (items) => ({ items }) },
    ),
    shape: undefined,
    holds: (items, past) => holdsAll({ holds }, items, past),
    mends: () => false,
    show: (items, { input }) =>
      fmt.join(
        (items as unknown[]).map((each) => show(each, { answers: { items }, input })),
        '; ',
      ),
  }
}
