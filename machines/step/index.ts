import { checkOptions, type Replies, type ServicesOf, type Text } from 'statechat'
import type { AnyStateMachine, ContextFrom, InputFrom, OutputFrom } from 'xstate'
import { say } from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import {
  type AnyStep,
  type Computed,
  compute,
  type Destination,
  type ExitsOf,
  type NeedsOf,
  type Step,
  stepOf,
  type ValueOf,
} from '../core/step.ts'
import type { AnyWork, Run, WorkOptions } from '../core/work.ts'
import type { FlowContext } from '../flow/context.ts'
import { runPart } from '../flow/run.ts'
import type { Answers, Checked, Condition, NameOf, Passable, StepIn, Steps } from '../flow/types.ts'
import { callPart, groupPart } from './call.ts'
import { type RepeatOptions, repeatPart } from './repeat.ts'
import { type ReviewOptions, reviewPart } from './review.ts'

interface Labelled {
  /** The answer's name on a review screen. Default: the step's name, in words. */
  readonly label?: Text
}

type CallOptions<Given, Seen, Input> = undefined extends Given
  ? [options?: Labelled & { readonly input?: Computed<Given, Seen, Input> }]
  : [options: Labelled & { readonly input: Computed<Given, Seen, Input> }]

/** When a built flow is left, so is its caller, and the step has no answer to be undefined. */
type Called<Machine extends AnyStateMachine, Seen, Input> = keyof FlowContext extends keyof ContextFrom<Machine>
  ? Step<
      NonNullable<OutputFrom<Machine>>,
      Seen,
      Input,
      ServicesOf<Machine>,
      undefined extends OutputFrom<Machine> ? 'leave' : never
    >
  : Step<OutputFrom<Machine>, Seen, Input, ServicesOf<Machine>>

interface RunOptions<Result, To> extends WorkOptions {
  /** Where a failure leads. Default: the user is offered to try again. */
  readonly onError?: To
  /** Results that the task may give, for generated tests. */
  readonly examples?: readonly NoInfer<Result>[]
}

// biome-ignore lint/suspicious/noConfusingVoidType: a task that returns nothing gives no answer
type Kept<Result> = [Result] extends [void] ? never : Result

type Within<Inner extends AnyStep, Value> = Step<
  Value,
  unknown,
  NeedsOf<Inner>['input'],
  NeedsOf<Inner>['services'],
  Extract<ExitsOf<Inner>, 'leave'>
>

/**
 * The steps that are no single question.
 *
 * @example
 * enumFlow('order', { hello: step.say('Welcome.'), address: step.call(addressFlow), check: step.review() })
 */
export const step = {
  /** Says something, and goes on. */
  say<Seen = unknown, Input = unknown>(replies: Computed<Replies, Seen, Input>): NoInfer<Step<never, Seen, Input>> {
    return stepOf({
      kind: 'say',
      waits: false,
      exits: [],
      state: (wiring) => ({
        // Once is enough: changing an answer from a review passes this way again.
        entry: [say(({ context }) => !context.editing && compute(replies, wiring.scope(context)))],
        always: [wiring.onward],
      }),
    })
  },

  /** Says something, and ends the flow with no `finish`, no `done` and no output. */
  leave<Seen = unknown, Input = unknown>(
    replies: Computed<Replies, Seen, Input> = phrases.left,
  ): NoInfer<Step<never, Seen, Input, unknown, 'leave'>> {
    return stepOf({
      kind: 'leave',
      waits: false,
      exits: ['leave'],
      state: (wiring) => ({
        entry: [say(({ context }) => compute(replies, wiring.scope(context)))],
        always: [wiring.exit('leave', undefined)],
      }),
    })
  },

  /** Runs a durable task. Its result is the step's answer. */
  run<Result, Seen = unknown, Input = unknown, Services = unknown, const To extends Destination = never>(
    run: Run<Seen, Result, Seen, Input, Services>,
    options: RunOptions<Result, To> = {},
  ): NoInfer<Step<Kept<Result> | ('next' extends To ? undefined : never), Seen, Input, Services, To>> {
    checkOptions('step.run', options, ['failed', 'onError', 'examples', 'timeout', 'retries', 'retryDelay'])
    const { onError, examples, ...rest } = options
    return stepOf(runPart('step.run', { run, ...rest } as AnyWork, { onError, examples }))
  },

  /** Runs another flow, a widget or any machine. Its output is the step's answer. */
  call<Machine extends AnyStateMachine, Seen = unknown, Input = unknown>(
    machine: Machine,
    ...[options = {}]: CallOptions<NoInfer<InputFrom<Machine>>, Seen, Input>
  ): NoInfer<Called<Machine, Seen, Input>> {
    checkOptions('step.call', options, ['input', 'label'])
    return stepOf(callPart(machine, options)) as never
  },

  /** Several steps whose answers make one object. They see each other's answers, and the flow's input. */
  group<All extends Steps, Conditional extends NameOf<All> = never>(
    steps: All & NoInfer<Checked<All, NeedsOf<StepIn<All>>['input']>>,
    options: Labelled & { readonly when?: { readonly [Name in Conditional]: NoInfer<Condition<All, unknown>> } } = {},
  ): NoInfer<Within<StepIn<All>, Answers<All, Passable<All, Conditional, never, never>>>> {
    checkOptions('step.group', options, ['when', 'label'])
    return stepOf(groupPart(steps, options))
  },

  /** Asks a step again and again, for a list. The step sees the list so far as `items`. */
  repeat<Item extends AnyStep>(
    item: Item &
      NoInfer<
        Checked<
          { items: Step<ValueOf<Item>[] | undefined, NeedsOf<Item>['answers'], unknown, unknown, ExitsOf<Item>> },
          unknown
        >
      >,
    options: RepeatOptions = {},
  ): NoInfer<Within<Item, Exclude<ValueOf<Item>, undefined>[]>> {
    return stepOf(repeatPart(item, options))
  },

  /** Shows the answers so far, with a button to change each and one to go on. */
  review<Seen = unknown, Input = unknown>(
    prompt: Computed<Text, Seen, Input> = phrases.review,
    options: ReviewOptions = {},
  ): NoInfer<Step<never, Seen, Input>> {
    checkOptions('step.review', options, ['confirm', 'list'])
    return stepOf(reviewPart(prompt, options))
  },
}
