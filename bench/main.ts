// Run through index.ts, which compiles this first.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { CONTENDERS } from './harness/contenders.ts'
import { FLAGS, parseOptions, withFewRuns } from './harness/options.ts'
import { checkSections, writeSections } from './harness/page.ts'
import { markdown, markdownTable, type Result } from './harness/report.ts'
import { setting } from './harness/setting.ts'
import { ROWS } from './rows/index.ts'

// Exiting runs the handlers that kill every bot and Redis.
for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, () => process.exit(130))

const listed = (name: string, about: string): string => `  ${name.padEnd(20)}${about}`

const usage = (): string =>
  [
    'npm run bench -- [rows] [options]\n\nRows (default: all)',
    ...ROWS.map(({ name, about, fewRuns }) => listed(fewRuns ? `${name} *` : name, about)),
    '\nContenders',
    ...CONTENDERS.map(({ name, label }) => listed(name, label)),
    `\nOptions\n${FLAGS}`,
  ].join('\n')

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

async function main(): Promise<number> {
  const options = parseOptions(
    process.argv.slice(2),
    ROWS.map(({ name }) => name),
  )
  if (options.help) {
    console.log(usage())
    return 0
  }
  if (options.json) mkdirSync(dirname(options.json), { recursive: true })
  if (options.write) checkSections(['setting', ...options.rows])
  const report = {
    setting: setting(options),
    rows: {} as Record<string, Result>,
    failures: {} as Record<string, string>,
  }
  const settingTable = markdownTable([['Setting', ''], ...Object.entries(report.setting)])
  console.log(`${settingTable}\n`)
  for (const { name, run, fewRuns } of ROWS.filter((row) => options.rows.includes(row.name))) {
    const startedAt = Date.now()
    try {
      const result = await run(fewRuns ? withFewRuns(options) : options)
      report.rows[name] = result
      console.log(`${markdown(result)}\n`)
      if (options.write) writeSections({ setting: settingTable, [name]: markdown(result) })
      console.error(`(${name} took ${Math.round((Date.now() - startedAt) / 1000)} s)\n`)
    } catch (error) {
      report.failures[name] = messageOf(error)
      console.error(`${name} FAILED. ${messageOf(error)}\n`)
    }
    for (const summary of options.profiles?.takeSummaries() ?? []) console.log(`${summary}\n`)
    if (options.json) writeFileSync(options.json, `${JSON.stringify(report, null, 2)}\n`)
  }
  const failed = Object.keys(report.failures)
  if (failed.length > 0) console.log(`\nFailed, and so not shown: ${failed.join(', ')}.`)
  return failed.length > 0 ? 1 : 0
}

const code = await main().catch((error) => {
  console.error(`${messageOf(error)}\nSee npm run bench -- --help.`)
  return 2
})
process.stdout.write('', () => process.exit(code))
