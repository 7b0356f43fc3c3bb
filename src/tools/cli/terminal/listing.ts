import { jsonOf, oneLine } from './printable.ts'
import type { Terminal } from './terminal.ts'

export interface Listing<Item> {
  readonly json?: boolean | undefined
  /** By heading. */
  readonly columns: Readonly<Record<string, (item: Item) => string | number | undefined>>
  /** Said in place of an empty table. */
  readonly none: string
}

type Items<Item> = AsyncIterable<Item> | Iterable<Item>

const PAGE = 1000

/** Prints a table or a JSON array as the items come, so that a million of them need no more memory than a page. */
export async function printListing<Item>(
  terminal: Terminal,
  items: Items<Item>,
  listing: Listing<Item>,
): Promise<void> {
  if (listing.json) return printArray(terminal, items)
  const headings = Object.keys(listing.columns)
  const shared = Object.values(listing.columns)
  let widths = headings.map(() => 0)
  let rows = [headings]
  let isEmpty = true
  const printPage = (): Promise<void> => {
    widths = widths.map((width, column) => Math.max(width, ...rows.map((row) => row[column]?.length ?? 0)))
    const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '))
    terminal.print(lines.map((line) => line.trimEnd()).join('\n'))
    rows = []
    return terminal.drained()
  }
  for await (const item of items) {
    isEmpty = false
    if (rows.length === PAGE) await printPage()
    rows.push(shared.map((cell) => oneLine(String(cell(item) ?? '-'))))
  }
  if (isEmpty) terminal.note(listing.none)
  else await printPage()
}

async function printArray<Item>(terminal: Terminal, items: Items<Item>): Promise<void> {
  let previous: string | undefined
  for await (const item of items) {
    terminal.print(previous === undefined ? '[' : `${previous},`)
    previous = `  ${jsonOf(item, 0)}`
    await terminal.drained()
  }
  terminal.print(previous === undefined ? '[]' : `${previous}\n]`)
}
