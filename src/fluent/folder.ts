import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { checkedLocale } from '../message/language/create.ts'
import type { Source } from './catalog.ts'

const EXTENSION = /\.ftl$/i
const LAYOUT = 'Put in it a file for each language, such as en.ftl, or a folder of files, such as en/main.ftl.'

function filesIn(folder: string): string[] {
  // Hidden entries are editors' drafts, macOS's "._" files and Kubernetes' "..data".
  const names = readdirSync(folder).filter((name) => !name.startsWith('.'))
  return names.sort().flatMap((name) => {
    const path = join(folder, name)
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return filesIn(path)
    return EXTENSION.test(name) ? [path] : []
  })
}

/** The Fluent files of a folder, by locale. */
export function sourcesIn(folder: string): Map<string, Source[]> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new TypeError(`There is no folder ${folder}. Make it, or correct the path. ${LAYOUT}`)
  }
  const sources = new Map<string, Source[]>()
  for (const path of filesIn(folder)) {
    const [top = ''] = relative(folder, path).split(sep)
    const locale = checkedLocale(top.replace(EXTENSION, ''), `, from the path ${path},`)
    sources.set(locale, [...(sources.get(locale) ?? []), { origin: path, content: readFileSync(path) }])
  }
  if (sources.size === 0) throw new TypeError(`The folder ${folder} has no .ftl file. ${LAYOUT}`)
  return sources
}
