import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'

/** From the checkout's root, where npm runs its scripts. */
const PAGE = 'docs/benchmarks.md'
const BIOME = 'node_modules/@biomejs/biome/bin/biome'

/** The page with `text` in place of what stands between the two markers of `name`. */
export function withSection(page: string, name: string, text: string): string {
  const [opening, closing] = [`<!-- ${name} -->`, `<!-- /${name} -->`]
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)]
  if (start < 0 || end < start) throw new Error(`${PAGE} has no place for ${name}. Add ${opening} and ${closing}.`)
  return `${page.slice(0, start)}${opening}\n\n${text}\n\n${page.slice(end)}`
}

/** Fails now, and not after minutes of measuring, if the page lacks a marker. */
export function checkSections(names: readonly string[]): void {
  const page = readFileSync(PAGE, 'utf8')
  for (const name of names) withSection(page, name, '')
}

export function writeSections(sections: Readonly<Record<string, string>>): void {
  let page = readFileSync(PAGE, 'utf8')
  for (const [name, text] of Object.entries(sections)) page = withSection(page, name, text)
  const format = [BIOME, 'format', `--stdin-file-path=${PAGE}`]
  writeFileSync(PAGE, execFileSync(process.execPath, format, { input: page }))
}
