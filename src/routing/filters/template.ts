import { show } from '../../checks.ts'
import { type Folding, foldPiece } from './fold.ts'

type NamesIn<Template> = Template extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never

/** The text in each `{placeholder}` of a template. */
export type Params<Template extends string> = string extends Template
  ? Readonly<Record<string, string | undefined>>
  : { readonly [Name in NamesIn<Template>]: string }

const CLUSTER = /\s+|\P{M}\p{M}*|\p{M}+/gu

/** The folded text, and for each of its positions the position in the original. */
function foldWithOffsets(text: string, folding: Folding): { folded: string; offsets: number[] } {
  let folded = ''
  const offsets: number[] = []
  for (const { 0: cluster, index } of text.matchAll(CLUSTER)) {
    const piece = foldPiece(cluster, folding)
    if (piece === ' ' && folded.endsWith(' ')) continue
    folded += piece
    while (offsets.length < folded.length) offsets.push(index)
  }
  offsets.push(text.length)
  return { folded, offsets }
}

export interface CompiledTemplate {
  readonly example: string
  match(text: string): Record<string, string> | undefined
}

/** Scans for the fixed parts, left to right. A regular expression would backtrack for seconds on a long message. */
export function compileTemplate(template: string, folding: Folding): CompiledTemplate {
  const pieces = template.trim().split(/\{([^{}]*)\}/)
  const names = pieces.filter((_, index) => index % 2 === 1)
  const [head = '', ...literals] = pieces
    .filter((_, index) => index % 2 === 0)
    .map((literal) => foldWithOffsets(literal, folding).folded)
  const refuse = (problem: string): never => {
    throw new TypeError(`The template ${show(template)} ${problem}`)
  }
  if (pieces.some((piece) => /[{}]/.test(piece))) refuse('has a brace with no partner. Write placeholders as {name}.')
  if (names.some((name) => !/^[\p{L}\p{N}_]+$/u.test(name))) refuse('needs a name of letters and digits in each {}.')
  if (new Set(names).size < names.length) refuse('uses a name twice. Give each placeholder its own.')
  if (literals.slice(0, -1).includes('')) refuse('has two placeholders in a row. Put some text between them.')

  function match(given: string): Record<string, string> | undefined {
    const text = given.trim()
    const { folded, offsets } = foldWithOffsets(text, folding)
    if (!folded.startsWith(head)) return undefined
    let at = head.length
    const params: [string, string][] = []
    for (const [index, literal] of literals.entries()) {
      const isLast = index === literals.length - 1
      const end = isLast ? folded.length - literal.length : folded.indexOf(literal, at + 1)
      const value = end > at && folded.startsWith(literal, end) ? text.slice(offsets[at], offsets[end]).trim() : ''
      if (value === '') return undefined
      params.push([names[index] as string, value])
      at = end + literal.length
    }
    return at === folded.length ? Object.fromEntries(params) : undefined
  }
  return { match, example: template.replace(/\{[^{}]*\}/g, '1') }
}
