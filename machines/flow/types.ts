import type { ChatEvent, FlowOptions, Replies, Task, Text } from 'statechat'
import type { AnyActorRef, EventObject, MetaObject, StateMachine, StateSchema } from 'xstate'
import type { z } from 'zod'
import type { AnyStep, Destination, ExitsOf, NeedsOf, ValueOf } from '../core/step.ts'
import type { Work } from '../core/work.ts'
import type { FlowContext } from './context.ts'

export type Steps = Readonly<Record<Destination, AnyStep>>

export type Flat<Fields> = { -readonly [Key in keyof Fields]: Fields[Key] } & {}

export type NameOf<All> = keyof All & Destination

export type StepIn<All> = Extract<All[keyof All], AnyStep>

/** Each step's answer. A step that gives none has no key. */
export type Values<All> = {
  [Name in keyof All as [ValueOf<Extract<All[Name], AnyStep>>] extends [never] ? never : Name]: ValueOf<
    Extract<All[Name], AnyStep>
  >
}

type Loosened<Given, Missing> = Flat<
  {
    [Name in keyof Given as Name extends Missing ? never : undefined extends Given[Name] ? never : Name]: Given[Name]
  } & {
    [Name in keyof Given as Name extends Missing ? Name : undefined extends Given[Name] ? Name : never]?: Given[Name]
  }
>

/** The answers at the end. Those of the `Missing` steps may not be there. */
export type Answers<All, Missing = never> = Loosened<Values<All>, Missing>

export type Staying = 'again' | 'restart' | 'leave'

/** The steps that may be passed over: all of them, once anything can jump. */
export type Passable<All, Conditional, Branching, OnTo> =
  | Conditional
  | ([Branching | Exclude<OnTo, Staying | 'back'> | Exclude<ExitsOf<StepIn<All>>, Staying | 'next'>] extends [never]
      ? never
      : keyof All)

export type Condition<All, Input> = (answers: Flat<Partial<Values<All>>>, flow: { readonly input: Input }) => unknown

/** A destination, or branches and then the destination for when none of them holds. */
export type Next<All, Input, To> = To | readonly [...{ readonly when: Condition<All, Input>; readonly to: To }[], To]

export type EventDestination<All> = NameOf<All> | Staying | 'next' | 'back' | 'done'

// Before the steps are inferred this would be `string`, and an inline migration's state would widen to match.
type MigratedState<All> = Steps extends All ? never : `${NameOf<All>}`

/** The options that all builders take. */
export interface BuilderOptions<
  All,
  Final,
  Input,
  Given,
  Conditional extends PropertyKey,
  Event extends string,
  OnTo,
  Result,
  Services,
> extends FlowOptions<
    NoInfer<{ readonly state: MigratedState<All>; readonly context: FlowContext<Flat<Values<All>>, Input> }>
  > {
  /** Checks and types the flow's input. Without it, none is kept. */
  readonly input?: z.ZodType<Input, Given>
  /** A step that is named here is passed over unless its condition holds. */
  readonly when?: { readonly [Name in Conditional]: NoInfer<Condition<All, Input>> }
  /** Where an event, such as `command.skip`, leads from any step that waits for the user. */
  readonly on?: { readonly [Type in Event]: OnTo | { readonly to: OnTo; readonly reply?: Text } }
  /** A task to run with the answers, before `done`. If it fails, the user can try again or go back. */
  readonly finish?: Work<NoInfer<Final>, Result, NoInfer<Final>, NoInfer<Input>, Services>
  /** What to say at the end. `result` is what `finish` gave. */
  readonly done?:
    | Replies
    | ((answers: NoInfer<Final>, flow: NoInfer<{ readonly input: Input; readonly result: Result }>) => Replies)
}

type Unmet<Needed, Given> = unknown extends Needed
  ? never
  : Given extends Needed
    ? Exclude<keyof Needed, keyof Given>
    : Needed

type Complaint<Message extends string, What> = [What] extends [never] ? unknown : { readonly [Key in Message]: What }

/** Makes a step that names an unknown step, or that needs what the flow does not have, a compile error. */
export type Checked<All, Input> = Complaint<
  'a step leads to an unknown step',
  Exclude<ExitsOf<StepIn<All>>, NameOf<All> | Staying | 'next' | 'done'>
> &
  Complaint<'a step needs answers that no step gives', Unmet<NeedsOf<StepIn<All>>['answers'], Answers<All>>> &
  Complaint<'a step needs input that the flow does not declare', Unmet<NeedsOf<StepIn<All>>['input'], Input>>

/** A flow's output is undefined when it was left. */
export type Output<All, Final, To> = 'leave' extends ExitsOf<StepIn<All>> | To ? Final | undefined : Final

type StateOf<Name extends string> = Name | 'done' | 'left' | { readonly [Key in Name | 'finish']?: string }

/** The machine that a builder gives. */
export type BuiltFlow<All, Result, Input, Given, Event extends string, Services> = StateMachine<
  FlowContext<Flat<Values<All>>, Input>,
  ChatEvent | { [Type in Event]: { readonly type: Type } }[Event],
  Record<string, AnyActorRef | undefined>,
  { src: string; logic: Task<unknown, unknown, NeedsOf<StepIn<All>>['services'] & Services>; id: string | undefined },
  never,
  never,
  never,
  StateOf<`${NameOf<All>}`>,
  string,
  Given,
  Result,
  EventObject,
  MetaObject,
  StateSchema
>
