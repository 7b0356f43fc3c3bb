import type { Text } from 'statechat'
import type { z } from 'zod'
import { type Choices, type Chosen, choiceKind, type Layout, type YesNoLabels, yesNoKind } from './ask/choice.ts'
import { ALBUM, DOCUMENT, MEDIA, PHOTO, type SentFile } from './ask/media.ts'
import { type DateOptions, dateKind, type TimeOptions, timeKind } from './ask/moments.ts'
import type { AnyAskOptions, Asked, Asker, AskOptions } from './ask/options.ts'
import { asker, question } from './ask/question.ts'
import { type SeveralOptions, severalKind } from './ask/several.ts'
import { CONTACT, type Contact, LOCATION, type PhoneOptions, type Place, phoneKind } from './ask/shared.ts'
import { EMAIL, NUMBER, type Suggestions, TEXT, typedKind } from './ask/typed.ts'
import type { Computed, Destination, Step } from './core/step.ts'
import { fieldSteps, valueQuestion } from './step/schema.ts'

const text: Asker<string> = asker<Suggestions>(['suggestions'], (options) => typedKind(TEXT, options))
const number: Asker<number> = asker<Suggestions>(['suggestions'], (options) => typedKind(NUMBER, options))
const email: Asker<string> = asker<Suggestions>(['suggestions'], (options) => typedKind(EMAIL, options))
const yesNo: Asker<boolean, YesNoLabels> = asker(['yes', 'no'], yesNoKind)
const date: Asker<string, DateOptions> = asker(['suggestions', 'min', 'max', 'timeZone'], dateKind)
const time: Asker<string, TimeOptions> = asker(['suggestions', 'min', 'max'], timeKind)
const phone: Asker<string, PhoneOptions & { readonly suggestions?: never }> = asker(['own'], phoneKind)
const contact: Asker<Contact> = asker([], () => CONTACT)
const location: Asker<Place> = asker([], () => LOCATION)
const photo: Asker<SentFile<'photo'>> = asker([], () => PHOTO)
const document: Asker<SentFile<'document'>> = asker([], () => DOCUMENT)
const media: Asker<SentFile> = asker([], () => MEDIA)
const album: Asker<SentFile<'photo' | 'video' | 'audio' | 'document'>[]> = asker([], () => ALBUM)

function choice<
  const Given extends Choices,
  Seen = unknown,
  Input = unknown,
  Services = unknown,
  const To extends Destination = never,
  Optional extends boolean = false,
>(
  prompt: Computed<Text, Seen, Input>,
  choices: Computed<Given, Seen, Input>,
  options: AskOptions<Chosen<Given>, Seen, Input, Services, To, Optional> & Layout = {},
): Asked<Chosen<Given>, Seen, Input, Services, To, Optional> {
  return question(choiceKind(choices, options), prompt, undefined, options as AnyAskOptions, ['columns'])
}

function choices<
  const Given extends Choices,
  Seen = unknown,
  Input = unknown,
  Services = unknown,
  const To extends Destination = never,
  Optional extends boolean = false,
>(
  prompt: Computed<Text, Seen, Input>,
  given: Computed<Given, Seen, Input>,
  options: AskOptions<Chosen<Given>[], Seen, Input, Services, To, Optional> & SeveralOptions = {},
): Asked<Chosen<Given>[], Seen, Input, Services, To, Optional> {
  return question(severalKind(given, options), prompt, undefined, options as AnyAskOptions, ['columns', 'min', 'max'])
}

function value<
  Value,
  Seen = unknown,
  Input = unknown,
  Services = unknown,
  const To extends Destination = never,
  Optional extends boolean = false,
>(
  prompt: Computed<Text, Seen, Input>,
  schema: z.ZodType<Value>,
  options?: AskOptions<Value, Seen, Input, Services, To, Optional>,
): Asked<Value, Seen, Input, Services, To, Optional> {
  return valueQuestion(prompt, schema, options as AnyAskOptions | undefined)
}

function fields<Shape extends z.ZodRawShape>(
  schema: z.ZodObject<Shape>,
  prompts?: { readonly [Name in keyof NoInfer<Shape>]?: Text },
): { readonly [Name in keyof Shape]: Step<z.output<Shape[Name]>> } {
  return fieldSteps(schema, prompts) as Record<keyof Shape, Step<never>>
}

/**
 * Questions: steps for the flow builders and, through `awaiting`, states for any machine.
 *
 * @example
 * ask.number('Age?', z.int().min(1).max(120), { retry: 'Send 1 to 120.', timeout: { after: '5m', to: 'leave' } })
 */
export const ask = {
  /** Any text, without spaces at its ends. */
  text,
  /** A number, in the digits of any script and with the user's separators. */
  number,
  /** An email address, in lower case. */
  email,
  /** True or false, from two buttons or a typed word. */
  yesNo,
  /** One of some choices, from a button or its typed label. */
  choice,
  /** A list of choices, ticked and confirmed, or typed with commas. */
  choices,
  /** A date, as `YYYY-MM-DD`. */
  date,
  /** A time of day, as `HH:MM`. */
  time,
  /** A phone number, shared or typed, as `+442079460123`. */
  phone,
  /** Anyone's contact. */
  contact,
  /** A location, a venue, or typed coordinates. */
  location,
  /** One photo, in its largest size. */
  photo,
  /** One file. */
  document,
  /** One photo, video, animation, recording, sticker or file. */
  media,
  /** The files of an album, or a single one. */
  album,
  /** A value of any schema, by the kind of question that the schema calls for. */
  value,
  /** A step for each field of a zod object, to give to `enumFlow` or `step.group`. */
  fields,
}
