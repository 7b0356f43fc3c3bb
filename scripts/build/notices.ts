import { readdirSync, readFileSync } from 'node:fs'

function noticeOf(folder: string): string {
  const { name, version, license, repository } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice)/i.test(file))
    .map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim())
  const source = repository?.url ?? repository ?? `the npm package ${name}`
  return [`## ${name} ${version}`, `Licence: ${license}. Its source code is at ${source}.`, ...texts].join('\n\n')
}

/** The licences of the packages to which these files belong. */
export function noticesFor(files: readonly string[]): string {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []))
  const heading = '# Third-party notices\n\nThe files in lib/ hold code of these packages, each under its own licence.'
  return `${[heading, ...[...folders].sort().map(noticeOf)].join('\n\n')}\n`
}
