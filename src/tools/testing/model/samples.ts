import type { AnyStateNode } from 'xstate'
import type { z } from 'zod'
import type { OutsideEvent } from '../../../chart/events.ts'
import { guardsIn, resolve } from '../../../chart/implementations.ts'
import { transitionsOf } from '../../../chart/structure.ts'
import type { FilterExample } from '../../../routing/filters/node.ts'
import { ATTACHMENTS, type Attachment, type DialogueStep } from '../dialogue/step.ts'
import { LONGEST_TEXT, schemaSamples } from './schema-samples.ts'

/** Input for a generated test: text to type, something to send, a label to press, or an event from outside. */
export type Sample = string | Attachment | { readonly presses: string } | { readonly event: OutsideEvent }

export const stepOf = (sample: Sample): DialogueStep => (typeof sample === 'string' ? { says: sample } : sample)

interface Awaits {
  readonly kind?: string
  readonly schema?: z.ZodType
  readonly examples?: readonly Sample[]
}

export const PLAIN_TEXT = 'hello'

/** Every state that takes text gets these: they break markup, limits and careless parsing. */
export const AWKWARD_TEXTS: readonly string[] = ['<b>*_[`&😀', 'x'.repeat(LONGEST_TEXT)]

const BY_KIND: Readonly<Record<string, readonly Sample[]>> = {
  number: ['1'],
  date: ['2030-01-08'],
  time: ['10:00'],
  email: ['ann@example.com'],
  phone: ['+15555550100', { sends: 'contact' }],
  location: [{ sends: 'location' }],
  photo: [{ sends: 'photo' }],
  media: [{ sends: 'photo' }],
  document: [{ sends: 'document' }],
  album: [{ sends: 'album' }],
}

const COMMON_TEXTS = [
  '1',
  '42',
  '0',
  '-1',
  '2.5',
  'yes',
  'no',
  '2030-01-08',
  '10:00',
  'ann@example.com',
  '+15555550100',
]

export interface StateSamples {
  /** From `meta.awaits` and from filters. Each is played. */
  readonly declared: readonly Sample[]
  /** Played only where one takes a transition that nothing else does. */
  readonly hunches: readonly string[]
}

export function sampleOfExample({ text, event }: FilterExample = {}): Sample[] {
  const kind = ATTACHMENTS.find((attachment) => attachment === event)
  return text === undefined ? (kind ? [{ sends: kind }] : []) : [text]
}

/** The texts and numbers that a guard's source compares with, and the numbers next to those. */
function literalsIn(guard: unknown): string[] {
  const source = typeof guard === 'function' && !('example' in guard) ? String(guard) : ''
  const texts = [...source.matchAll(/(["'])((?:(?!\1)[^\\\n]){1,64})\1/g)].map((match) => match[2] as string)
  const numbers = [...source.matchAll(/(?<![\w$.])\d+(?:e\d+)?(?![\w$])/g)].map(([digits]) => Number(digits))
  const lengths = source.includes('.length') ? numbers.filter((it) => it > 0 && it < LONGEST_TEXT) : []
  return [
    ...texts.filter((text) => text.trim() !== ''),
    ...numbers.flatMap((number) => [number, number + 1, number - 1]).map(String),
    ...lengths.flatMap((length) => ['x'.repeat(length), 'x'.repeat(length + 1)]),
  ]
}

const cache = new WeakMap<AnyStateNode, StateSamples>()

export function samplesOf(state: AnyStateNode): StateSamples {
  const known = cache.get(state)
  if (known) return known
  const { kind = '', schema, examples = [] }: Awaits = state.meta?.awaits ?? {}
  const guardsOn = (isWanted: (type: string) => boolean): unknown[] =>
    transitionsOf(state)
      .filter(({ eventType }) => isWanted(eventType))
      .flatMap(({ guard }) => guardsIn(state.machine, guard))
      .map((guard) => resolve(state.machine, 'guards', guard))
  const takesText = state.transitions.has('text') || state.transitions.has('*')
  const samples = {
    declared: [
      ...examples,
      ...(schema ? schemaSamples(schema) : []),
      ...(examples.length === 0 && Object.hasOwn(BY_KIND, kind) ? (BY_KIND[kind] ?? []) : []),
      ...guardsOn(() => true).flatMap((guard) => sampleOfExample(Object(guard).example)),
    ],
    hunches: takesText
      ? [...guardsOn((type) => type === 'text' || type === '*').flatMap(literalsIn), ...COMMON_TEXTS]
      : [],
  }
  cache.set(state, samples)
  return samples
}
