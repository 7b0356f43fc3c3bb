import type { Duration, Filter, Text } from 'statechat'
import type { z } from 'zod'
import type { Computed, Destination, Step } from '../core/step.ts'
import type { Work } from '../core/work.ts'

/** A valid answer, for generated tests: a text to type, or something to send. */
export type Example = string | { readonly sends: 'photo' | 'contact' | 'location' | 'document' | 'sticker' | 'album' }

interface Exit<To> {
  readonly to: To
  /** Said on the way. */
  readonly reply?: Text
}

/** The options that every question takes. */
export interface AskOptions<Value, Seen, Input, Services, To, Optional> {
  /** Said in place of the reason why an answer was refused. */
  readonly retry?: Text | ((problem: { readonly reason: Text; readonly attemptsLeft: number }) => Text)
  /** Adds a Skip button, which leaves the answer undefined. */
  readonly optional?: Optional
  /** Where to go once this many answers have been refused. */
  readonly attempts?: Exit<To> & { readonly max: number }
  /** Where to go when no answer has been accepted in this time. */
  readonly timeout?: Exit<To> & { readonly after: Duration }
  /** Only messages that match count as answers. The rest go on to the bot's handlers. */
  readonly filter?: Pick<Filter<object>, 'match' | 'example'>
  /** Checks a valid answer further, as a task. It gives the reason to refuse the answer, or nothing. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a check may end with no return
  readonly check?: Work<NoInfer<Value>, Text | undefined | void, Seen, Input, Services>
  /** Takes the buttons off the question's message once it is over. Default: they stay, and are outdated. */
  readonly removeButtons?: boolean
  /** The answer's name on a review screen. Default: the step's name, in words. */
  readonly label?: Text
  /** Valid answers, for generated tests. */
  readonly examples?: readonly Example[]
}

export type AnyAskOptions = AskOptions<never, never, never, never, Destination, boolean>

export const ASK_OPTIONS = [
  'retry',
  'optional',
  'attempts',
  'timeout',
  'filter',
  'check',
  'removeButtons',
  'label',
  'examples',
]

type Unanswered<To, Optional> = true extends Optional ? undefined : 'next' extends To ? undefined : never

/** The step that a question is. Nothing is inferred from where it stands. */
export type Asked<Value, Seen, Input, Services, To, Optional> = Step<
  NoInfer<Value | Unanswered<To, Optional>>,
  NoInfer<Seen>,
  NoInfer<Input>,
  NoInfer<Services>,
  NoInfer<To>
>

export interface Suggesting<Raw, Seen, Input> {
  /** Answers to offer as buttons. Any other can still be typed. */
  readonly suggestions?: Computed<readonly Raw[], Seen, Input>
}

type Typed<Raw, Seen, Input> = Raw extends string | number ? Suggesting<Raw, Seen, Input> : unknown

/** Makes a question whose answer is read as a `Raw`, and then checked, or changed, by a schema if there is one. */
export interface Asker<Raw, More = unknown> {
  <
    Seen = unknown,
    Input = unknown,
    Services = unknown,
    const To extends Destination = never,
    Optional extends boolean = false,
  >(
    prompt: Computed<Text, Seen, Input>,
    options?: AskOptions<Raw, Seen, Input, Services, To, Optional> &
      Typed<Raw, Seen, Input> &
      More & { readonly _zod?: never },
  ): Asked<Raw, Seen, Input, Services, To, Optional>
  <
    Value,
    Takes,
    Seen = unknown,
    Input = unknown,
    Services = unknown,
    const To extends Destination = never,
    Optional extends boolean = false,
  >(
    prompt: Computed<Text, Seen, Input>,
    schema: z.ZodType<Value, Takes> & NoInfer<SchemaFor<Raw, Takes>>,
    options?: AskOptions<Value, Seen, Input, Services, To, Optional> & Typed<Raw, Seen, Input> & More,
  ): Asked<Value, Seen, Input, Services, To, Optional>
}

/** The schema's input must have something in common with what is read. */
type SchemaFor<Raw, Takes> = [Takes & Raw] extends [never] ? { readonly 'the schema must take': Raw } : unknown
