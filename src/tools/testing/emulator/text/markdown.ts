import { byteOffset, cannotParse, type Formatted, linkTo, type Style, TextBuilder } from './spans.ts'

const MARKS = '_*`['

/** What follows the opening of a code block: an optional language, then an optional line break. */
export function readCodeBlockHeader(source: string, at: number): { style: Style; end: number } {
  const pattern = /(?:([^\s`]+)(?=\s))?(?:\r\n|\n\r|[\r\n])?/y
  pattern.lastIndex = at
  const [whole = '', language] = pattern.exec(source) ?? []
  return { style: { type: 'pre', ...(language && { language }) }, end: at + whole.length }
}

/** The legacy `Markdown` mode, in which entities do not nest and nothing inside one is escaped. */
export function parseMarkdown(source: string): Formatted {
  const built = new TextBuilder()
  for (let at = 0; at < source.length; ) {
    const char = source.charAt(at)
    const next = source[at + 1]
    if (char === '\\' && next !== undefined && MARKS.includes(next)) {
      built.text += next
      at += 2
    } else if (MARKS.includes(char)) {
      at = readEntity(source, at, built)
    } else {
      built.text += char
      at++
    }
  }
  return built
}

function readEntity(source: string, start: number, built: TextBuilder): number {
  const mark = source.charAt(start)
  const block = source.startsWith('```', start) ? readCodeBlockHeader(source, start + 3) : undefined
  const closer = block ? '```' : mark.replace('[', ']')
  const contentStart = block?.end ?? start + 1
  const contentEnd = source.indexOf(closer, contentStart)
  if (contentEnd < 0) throw cannotParse(`Can't find end of the entity starting at ${byteOffset(source, start)}`)
  const offset = built.text.length
  const content = source.slice(contentStart, contentEnd)
  const end = contentEnd + closer.length
  built.text += content
  if (mark !== '[') {
    built.mark(block?.style ?? { type: mark === '*' ? 'bold' : mark === '_' ? 'italic' : 'code' }, offset)
    return end
  }
  const [target = '', url = content] = /^\(([^)]*)\)?/.exec(source.slice(end)) ?? []
  built.mark(linkTo(url), offset)
  return end + target.length
}
