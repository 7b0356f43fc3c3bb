import { distance as editDistance } from 'fastest-levenshtein'
import type { Chat, Message } from 'grammy/types'
import {
  checkChoice,
  checkCount,
  checkName,
  checkOptions,
  checkSome,
  listOf,
  type OneOrMore,
  show,
} from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import { type Filter, filterOf } from './filter.ts'
import { type Folding, fold, hasWord } from './fold.ts'
import { EDIT_UPDATES, MESSAGE_UPDATES } from './keys.ts'
import { leaf } from './node.ts'
import { compileTemplate, type Params } from './template.ts'

const SOURCES = ['text', 'caption', 'command', 'edit'] as const
type Source = (typeof SOURCES)[number]

// The declaration file of `is` names these three, so they must be exported.
export interface SourceOptions {
  /** Where to look: in text messages, captions, commands and edited messages. Default: `['text', 'caption']`. */
  readonly in?: OneOrMore<Source>
}

export interface TextOptions extends SourceOptions, Folding {}

export interface TermsOptions extends TextOptions {
  /** Every term must be there. Default: any one. */
  readonly all?: boolean
}

/** What a filter proves of a context: it has a message. */
export type WithMessage = { readonly msg: Message; readonly chat: Chat }
type TextFilter<Data = object> = Filter<{ readonly text: string } & Data, WithMessage>
/** `term` is the term that matched, as the filter was given it. */
type TermFilter<Term> = TextFilter<{ readonly term: Term }>

const TEXT_OPTIONS = ['in', 'ignoreCase', 'ignoreAccents']

function textIn(ctx: HandlerContext, sources: readonly Source[]): string | undefined {
  const { event } = ctx
  if (event.type === 'text') return sources.includes('text') ? event.text : undefined
  if (EDIT_UPDATES.includes(event.type))
    return sources.includes('edit') ? (ctx.msg?.text ?? ctx.msg?.caption) : undefined
  const { caption, message } = event as { caption?: string; message?: Message }
  // Any other message with a text is a command, ours or another bot's.
  if (message?.text !== undefined) return sources.includes('command') ? message.text : undefined
  return sources.includes(event.type.startsWith('command.') ? 'command' : 'caption')
    ? (caption ?? message?.caption)
    : undefined
}

function textFilter<Data>(
  what: string,
  options: TextOptions,
  example: string | undefined,
  match: (text: string) => object | undefined,
): TextFilter<Data> {
  const sources = listOf<Source>(options.in ?? ['text', 'caption'])
  checkSome('The text option "in"', sources)
  for (const source of sources) checkChoice('The text option "in"', source, SOURCES)
  const notes = [
    options.ignoreCase && 'ignoring case',
    options.ignoreAccents && 'ignoring accents',
    options.in && `in ${sources.join(', ')}`,
  ].filter(Boolean)
  const acceptsText = (text: string): boolean => sources.includes('text') && match(text) !== undefined
  const facts = {
    description: notes.length > 0 ? `${what} (${notes.join('; ')})` : what,
    kinds: sources.flatMap((source) => (source === 'edit' ? EDIT_UPDATES : MESSAGE_UPDATES)),
    example: example !== undefined && acceptsText(example) ? { text: example } : undefined,
    acceptsText,
  }
  return filterOf(
    leaf(facts, (ctx) => {
      const text = textIn(ctx, sources)
      if (text === undefined) return 'there is no text'
      const data = match(text)
      return data ? { text, ...data } : 'the text does not match'
    }),
  )
}

function termsOf<Term extends string>(what: string, given: OneOrMore<Term>, folding: Folding): [Term, string][] {
  const terms = listOf(given)
  checkSome(what, terms)
  return terms.map((term) => {
    checkName(`A term of ${what}`, typeof term === 'string' ? fold(term, folding) : term)
    return [term, fold(term, folding)]
  })
}

function termFilter(name: string, verb: string, has: (text: string, term: string) => boolean, valid = TEXT_OPTIONS) {
  return <const Term extends string>(given: OneOrMore<Term>, options: TermsOptions = {}): TermFilter<Term> => {
    checkOptions(`is.text.${name}`, options, valid)
    const terms = termsOf(`is.text.${name}`, given, options)
    const originals = terms.map(([term]) => term)
    const description = `text ${verb} ${originals.map(show).join(options.all ? ' & ' : ' | ')}`
    return textFilter(description, options, options.all ? originals.join(' ') : originals[0], (text) => {
      const folded = fold(text, options)
      const isThere = ([, term]: [Term, string]): boolean => has(folded, term)
      const found = options.all ? terms.every(isThere) && terms[0] : terms.find(isThere)
      return found ? { term: found[0] } : undefined
    })
  }
}

type OneTerm = <const Term extends string>(terms: OneOrMore<Term>, options?: TextOptions) => TermFilter<Term>

/** A copy with no `lastIndex` to carry from one update to the next. */
export function statelessRegex(what: string, regex: RegExp): RegExp {
  if (regex instanceof RegExp) return new RegExp(regex.source, regex.flags.replace(/[gy]/g, ''))
  throw new TypeError(`${what} got ${show(regex)}. Give a regular expression.`)
}

/** A text message or a caption. */
function anyText(options: SourceOptions = {}): TextFilter {
  checkOptions('is.text()', options, ['in'])
  return textFilter('text', options, 'hello', () => ({}))
}

export const text = Object.assign(anyText, {
  /** The whole text is the term, or one of several. */
  equals: termFilter('equals', 'equals', (text, term) => text === term) as OneTerm,
  startsWith: termFilter('startsWith', 'starts with', (text, term) => text.startsWith(term)) as OneTerm,
  endsWith: termFilter('endsWith', 'ends with', (text, term) => text.endsWith(term)) as OneTerm,
  contains: termFilter('contains', 'contains', (text, term) => text.includes(term), [...TEXT_OPTIONS, 'all']),
  /** Contains the term as a whole word or phrase, in any script. */
  word: termFilter('word', 'has the word', hasWord, [...TEXT_OPTIONS, 'all']),

  /** Matches the text as it was written. Gives `match`. */
  regex(pattern: RegExp, options: SourceOptions = {}): TextFilter<{ readonly match: RegExpExecArray }> {
    checkOptions('is.text.regex', options, ['in'])
    const regex = statelessRegex('is.text.regex', pattern)
    return textFilter(`text matches ${regex}`, options, undefined, (text) => {
      const match = regex.exec(text)
      return match ? { match } : undefined
    })
  },

  /** The whole text fits a template such as `'My name is {name}'`. Gives `params`. */
  template<const Template extends string>(
    template: Template,
    options: TextOptions = {},
  ): TextFilter<{ readonly params: Params<Template> }> {
    checkOptions('is.text.template', options, TEXT_OPTIONS)
    checkName('The template', template)
    const { match, example } = compileTemplate(template, options)
    return textFilter(`text fits ${show(template)}`, options, example, (text) => {
      const params = match(text)
      return params && { params }
    })
  },

  /** The whole text is at most `distance` edits (default: 1) from a term. Gives the nearest, and its distance. */
  near<const Term extends string>(
    given: OneOrMore<Term>,
    options: TextOptions & { readonly distance?: number } = {},
  ): TextFilter<{ readonly term: Term; readonly distance: number }> {
    checkOptions('is.text.near', options, [...TEXT_OPTIONS, 'distance'])
    const { distance: limit = 1 } = options
    checkCount('The option "distance"', limit, 0)
    const terms = termsOf('is.text.near', given, options)
    const description = `text within ${limit} of ${terms.map(([term]) => show(term)).join(' | ')}`
    return textFilter(description, options, terms[0]?.[0], (text) => {
      const folded = fold(text, options)
      return terms
        .filter(([, term]) => Math.abs(term.length - folded.length) <= limit)
        .map(([term, foldedTerm]) => ({ term, distance: editDistance(folded, foldedTerm) }))
        .sort((a, b) => a.distance - b.distance)
        .find(({ distance }) => distance <= limit)
    })
  },
})
