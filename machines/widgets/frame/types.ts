import type { Button, ChatEvent, Task, Text } from 'statechat'
import type { AnyActorRef, EventObject, MetaObject, StateMachine, StateSchema } from 'xstate'

/** A value, or a function that takes it from the widget's input. */
export type FromInput<Value, Input> = Value | ((input: Input) => Value)

type Nothing = undefined | null | false

export type Rows = readonly (Button | Nothing | readonly (Button | Nothing)[])[]

/** The options of every widget. */
export interface WidgetOptions<Value, Input> {
  /** What the message says. */
  readonly text: FromInput<Text, Input>
  /** What it says at the end. `false` leaves it for the next widget to draw over. Default: `text` and the answer. */
  readonly summary?: false | ((value: Value, input: Input) => Text)
  /** More rows, under the widget's own. Their presses go to the parent machine. */
  readonly buttons?: FromInput<Rows, Input>
  /** Draws in the message of this name, if the conversation has one. Default: a new message, named after the widget. */
  readonly message?: string
  /** With `message`: begins a new message under that name all the same, as when the old one is far up the chat. */
  readonly anew?: FromInput<boolean, Input>
}

/** A stored format. */
export interface WidgetContext<State = unknown, Input = unknown, Output = unknown> {
  /** Kept only if an option is a function. */
  readonly input: Input
  readonly state: State
  /** Whether the message has been sent. */
  readonly shown?: true
  readonly output?: Output
}

/** A widget: a machine that takes `Input`, ends with `Output`, and whose task, if it has one, needs `Services`. */
export type Widget<Output, Input = unknown, Services = unknown> = StateMachine<
  WidgetContext,
  ChatEvent,
  Record<string, AnyActorRef | undefined>,
  { src: string; logic: Task<unknown, unknown, Services>; id: string | undefined },
  never,
  never,
  never,
  string,
  string,
  Input,
  Output,
  EventObject,
  MetaObject,
  StateSchema
>
