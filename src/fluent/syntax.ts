import {
  type FunctionReference,
  Junk,
  lineOffset,
  Message,
  type MessageReference,
  type Pattern,
  parse,
  Term,
  type TermReference,
  type VariableReference,
  Visitor,
} from '@fluent/syntax'

/** What a message, a term or an attribute of one refers to. */
export class Uses extends Visitor {
  readonly variables = new Set<string>()
  /** Keys of messages and terms. */
  readonly references = new Set<string>()
  readonly functions = new Set<string>()

  override visitVariableReference({ id }: VariableReference): void {
    this.variables.add(id.name)
  }

  override visitMessageReference({ id, attribute }: MessageReference): void {
    this.references.add(attribute ? `${id.name}.${attribute.name}` : id.name)
  }

  override visitTermReference({ id, attribute }: TermReference): void {
    this.references.add(attribute ? `-${id.name}.${attribute.name}` : `-${id.name}`)
  }

  override visitFunctionReference(node: FunctionReference): void {
    this.functions.add(node.id.name)
    this.genericVisit(node)
  }
}

/** A message or a term. */
export interface Entry {
  readonly id: string
  /** The file and line. */
  readonly place: string
  /** By key: `id` for its value, and `id.name` for an attribute. */
  readonly patterns: ReadonlyMap<string, Uses>
}

function usesOf(pattern: Pattern): Uses {
  const uses = new Uses()
  uses.visit(pattern)
  return uses
}

function syntaxError(junk: Junk, text: string, origin: string): SyntaxError {
  const [annotation] = junk.annotations
  const index = lineOffset(text, annotation?.span?.start ?? 0)
  const line = text.split('\n')[index] ?? ''
  const hint = /[\t\u00a0]/.test(junk.content) ? ' Fluent takes only plain spaces, not tabs or non-breaking ones.' : ''
  return new SyntaxError(
    `${origin}, line ${index + 1}: ${annotation?.message}, in "${line.trim().slice(0, 80)}".${hint}`,
  )
}

/** Throws at the first syntax error, which the runtime's own parser would skip without a word. */
export function entriesOf(text: string, origin: string): Entry[] {
  let line = 1
  let counted = 0
  return parse(text, { withSpans: true }).body.flatMap((entry) => {
    if (entry instanceof Junk) throw syntaxError(entry, text, origin)
    if (!(entry instanceof Message || entry instanceof Term)) return []
    const id = entry instanceof Term ? `-${entry.id.name}` : entry.id.name
    const start = entry.id.span?.start ?? counted
    line += text.slice(counted, start).split('\n').length - 1
    counted = start
    const patterns = new Map(
      entry.attributes.map((attribute) => [`${id}.${attribute.id.name}`, usesOf(attribute.value)]),
    )
    if (entry.value) patterns.set(id, usesOf(entry.value))
    return [{ id, place: `${origin}, line ${line}`, patterns }]
  })
}
