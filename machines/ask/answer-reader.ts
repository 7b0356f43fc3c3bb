import { type ChatEvent, currentChat } from 'statechat'
import type { z } from 'zod'
import type { Args, Context } from '../core/chart.ts'
import { MESSAGES } from '../core/messages.ts'
import { phrases } from '../core/phrases.ts'
import type { Wiring } from '../core/step.ts'
import { asMended } from './edits.ts'
import { type Kind, pendingIn, type Reading } from './kind.ts'
import type { AnyAskOptions } from './options.ts'
import { validate } from './validate.ts'

/** Undefined when the event is no attempt at an answer. */
export type Reader = (args: Args) => Reading | undefined

export function readerOf(kind: Kind, schema: z.ZodType | undefined, { filter }: AnyAskOptions, wiring: Wiring): Reader {
  const ownButton = kind.events.includes('button') && `button.${wiring.name}`
  const readAnswer: Reader = ({ context, event: given }) => {
    const pending = pendingIn(context, wiring)
    const mended = pending.refused === undefined ? undefined : asMended(given, pending)
    const event = mended ?? given
    const pressed = event.type === ownButton
    if (!pressed && (!MESSAGES.has(event.type) || (filter && !filter.match(event)))) return undefined
    if (pending.since !== undefined && (currentChat().sentAt ?? pending.since) < pending.since)
      return { reason: phrases.tooLate, late: true }
    const scope = wiring.scope(context)
    const fitting =
      pressed ||
      (kind.pressed && event.type === 'text') ||
      kind.events.includes(event.type) ||
      kind.also?.includes(event.type)
    const reading = fitting && kind.read(event as ChatEvent, scope, pending)
    // A button may be from before a deploy that changed the question.
    const outdated = pressed && reading && 'value' in reading && !kind.is(reading.value)
    if (reading && !outdated) return validate(reading, schema)
    return !pressed && Object.hasOwn(wiring.on, event.type) ? undefined : { reason: kind.expected(scope) }
  }
  // Guards and actions all ask about one event, and a schema's transform should run once for it.
  const readings = new WeakMap<object, readonly [Context, Reading | undefined]>()
  return (args) => {
    const known = readings.get(args.event)
    if (known?.[0] === args.context) return known[1]
    const reading = readAnswer(args)
    readings.set(args.event, [args.context, reading])
    return reading
  }
}
