import { checkOptions, defineFlow, type FlowOptions } from 'statechat'
import type { AnyStateMachine } from 'xstate'
import type { AnyStep, Destination, ExitsOf, Step } from '../core/step.ts'
import { build } from './build.ts'
import { draft, type Shaping } from './draft.ts'
import { numberingOf } from './numbering.ts'
import { inOrder, type Order, type OrderCheck } from './order.ts'
import type {
  Answers,
  BuilderOptions,
  BuiltFlow,
  Checked,
  EventDestination,
  NameOf,
  Next,
  Output,
  Passable,
  Steps,
} from './types.ts'

const OPTIONS = [
  'input',
  'when',
  'next',
  'on',
  'finish',
  'done',
  'scope',
  'version',
  'migrations',
  'expireAfter',
  'exclusive',
]

function flow(
  id: string,
  steps: readonly (readonly [string, unknown])[],
  options: object,
  own?: 'order' | 'start',
): AnyStateMachine {
  checkOptions(`Flow "${id}"`, options, own ? [own, ...OPTIONS] : OPTIONS)
  const { scope, version, migrations, expireAfter, exclusive } = options as FlowOptions
  const plan = draft(id, steps, options as Shaping, own !== 'start')
  const machine = build(own ? plan : { ...plan, numbering: numberingOf(plan, version) })
  return defineFlow(machine, { scope, version, migrations, expireAfter, exclusive } as FlowOptions<never>)
}

/** A `next` option, for the steps that branch. */
type Ways<All, Input, Branching extends PropertyKey> = {
  readonly [Name in Branching]: NoInfer<Next<All, Input, NameOf<All> | 'next' | 'done'>>
}

/** The steps that may end the flow by themselves, and so need not lead on. */
type Ending<All> = {
  [Name in keyof All]: All[Name] extends Step<never, never, never, never, Destination>
    ? 'leave' extends ExitsOf<All[Name]>
      ? Name
      : never
    : never
}[keyof All]

type AllWays<All, Way> = { readonly [Name in Exclude<keyof All, Ending<All>>]: Way } & {
  readonly [Name in Ending<All>]?: Way
}

/**
 * A flow whose named steps come in order: that of the keys, or that of the option `order`.
 *
 * @example
 * enumFlow('register', {
 *   name: ask.text('Name?'),
 *   age: ask.number('Age?', z.int().min(1).max(120)),
 * }, { done: ({ name, age }) => `Registered ${name}, ${age}.` })
 */
export function enumFlow<
  All extends Steps,
  const Names extends Order | undefined = undefined,
  Input = undefined,
  Given = undefined,
  Conditional extends NameOf<All> = never,
  Branching extends NameOf<All> = never,
  Event extends string = never,
  const OnTo extends EventDestination<All> = never,
  Result = undefined,
  Services = unknown,
>(
  id: string,
  steps: All & NoInfer<Checked<All, Input> & OrderCheck<All, Names>>,
  options?: BuilderOptions<
    All,
    Answers<All, Passable<All, Conditional, Branching, OnTo>>,
    Input,
    Given,
    Conditional,
    Event,
    OnTo,
    Result,
    Services
  > & {
    /** The order of the steps: a TypeScript enum, a zod enum or a list of names. */
    readonly order?: Names
    /** Where a step leads, if not to the one after it. */
    readonly next?: Ways<All, Input, Branching>
  },
): NoInfer<
  BuiltFlow<
    All,
    Output<All, Answers<All, Passable<All, Conditional, Branching, OnTo>>, OnTo>,
    Input,
    Given,
    Event,
    Services
  >
>
export function enumFlow(
  id: string,
  steps: object,
  options: { readonly order?: Order | undefined } = {},
): AnyStateMachine {
  return flow(id, inOrder(id, steps, options.order), options, 'order')
}

/**
 * A flow whose named steps branch and loop freely: `next` says where each one leads.
 *
 * @example
 * stringFlow('guess', { guess: ask.number('Your guess?') }, {
 *   start: 'guess',
 *   next: { guess: [{ when: ({ guess }) => guess === 7, to: 'done' }, 'guess'] },
 *   done: 'Right.',
 * })
 */
export function stringFlow<
  All extends Steps,
  Start extends NameOf<All>,
  Input = undefined,
  Given = undefined,
  Conditional extends NameOf<All> = never,
  Event extends string = never,
  const OnTo extends EventDestination<All> = never,
  Result = undefined,
  Services = unknown,
>(
  id: string,
  steps: All & NoInfer<Checked<All, Input>>,
  options: BuilderOptions<
    All,
    Answers<All, Exclude<keyof All, Start> | Passable<Pick<All, Start>, Conditional, never, OnTo>>,
    Input,
    Given,
    Conditional,
    Event,
    OnTo,
    Result,
    Services
  > & {
    readonly start: Start
    /** Where each step leads. */
    readonly next: NoInfer<AllWays<All, Next<All, Input, NameOf<All> | 'done'>>>
  },
): NoInfer<
  BuiltFlow<
    All,
    Output<All, Answers<All, Exclude<keyof All, Start> | Passable<Pick<All, Start>, Conditional, never, OnTo>>, OnTo>,
    Input,
    Given,
    Event,
    Services
  >
>
export function stringFlow(id: string, steps: object, options: object): AnyStateMachine {
  return flow(id, Object.entries(steps), options, 'start')
}

/** A list's steps by their numbers, from 1. In a list of unknown length, any may be missing. */
type Numbered<List extends readonly AnyStep[], Shifted = [never, ...List]> = number extends List['length']
  ? Readonly<Record<number, List[number]>>
  : {
      [Key in Exclude<keyof Shifted, '0'> as Key extends `${infer Place extends number}` ? Place : never]: Shifted[Key]
    }

/**
 * A flow whose steps are numbered from 1, as are its answers.
 *
 * @example
 * numericFlow('sum', [ask.number('First?'), ask.number('Second?')], { done: (answers) => `${answers[1] + answers[2]}` })
 */
export function numericFlow<
  const List extends readonly AnyStep[],
  Input = undefined,
  Given = undefined,
  Conditional extends NameOf<Numbered<List>> = never,
  Branching extends NameOf<Numbered<List>> = never,
  Event extends string = never,
  const OnTo extends EventDestination<Numbered<List>> = never,
  Result = undefined,
  Services = unknown,
>(
  id: string,
  steps: List & NoInfer<Checked<Numbered<List>, Input>>,
  options?: BuilderOptions<
    Numbered<List>,
    Answers<Numbered<List>, Passable<Numbered<List>, Conditional, Branching, OnTo>>,
    Input,
    Given,
    Conditional,
    Event,
    OnTo,
    Result,
    Services
  > & {
    /** Where a step leads, if not to the one after it. */
    readonly next?: Ways<Numbered<List>, Input, Branching>
  },
): NoInfer<
  BuiltFlow<
    Numbered<List>,
    Output<Numbered<List>, Answers<Numbered<List>, Passable<Numbered<List>, Conditional, Branching, OnTo>>, OnTo>,
    Input,
    Given,
    Event,
    Services
  >
>
export function numericFlow(id: string, steps: readonly unknown[], options: object = {}): AnyStateMachine {
  if (!Array.isArray(steps)) throw new TypeError(`Flow "${id}": its steps are no array. For named steps, use enumFlow.`)
  return flow(
    id,
    steps.map((step, index) => [String(index + 1), step] as const),
    options,
  )
}
