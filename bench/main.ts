// Run through index.ts, which compiles this first.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { CONTENDERS } from './harness/contenders.ts'
import { FLAGS, parseOptions } from './harness/options.ts'
import { markdown, markdownTable, type Result, targetTable } from './harness/report.ts'
import { setting } from './harness/setting.ts'
import { ROWS } from './rows/index.ts'

// Exiting runs the handlers that kill every bot and Redis.
for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, () => process.exit(130))

const listed = (name: string, about: string): string => `  ${name.padEnd(20)}${about}`

const usage = (): string =>
  [
    'npm run bench -- [rows] [options]\n\nRows (default: all)',
    ...ROWS.map(({ name, about }) => listed(name, about)),
    '\nContenders',
    ...CONTENDERS.map(({ name, label }) => listed(name, label)),
    `\nOptions\n${FLAGS}`,
  ].join('\n')

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** A missed target is a result. Only a row that could not be measured is a failure. */
async function main(): Promise<number> {
  const options = parseOptions(
    process.argv.slice(2),
    ROWS.map(({ name }) => name),
  )
  if (options.help) {
    console.log(usage())
    return 0
  }
  for (const folder of [options.profile, options.json && dirname(options.json)]) {
    if (folder) mkdirSync(folder, { recursive: true })
  }
  const report = {
    setting: setting(options),
    rows: {} as Record<string, Result>,
    failures: {} as Record<string, string>,
  }
  console.log(`${markdownTable([['Setting', ''], ...Object.entries(report.setting)])}\n`)
  for (const { name, run } of ROWS.filter((row) => options.rows.includes(row.name))) {
    const startedAt = Date.now()
    try {
      const result = await run(options)
      report.rows[name] = result
      console.log(markdown(result))
      console.error(`(${name} took ${Math.round((Date.now() - startedAt) / 1000)} s)\n`)
    } catch (error) {
      report.failures[name] = messageOf(error)
      console.error(`${name} FAILED. ${messageOf(error)}\n`)
    }
    if (options.json) writeFileSync(options.json, `${JSON.stringify(report, null, 2)}\n`)
  }
  const [results, failed] = [Object.values(report.rows), Object.keys(report.failures)]
  if (results.length > 1) console.log(`### All targets\n\n${targetTable(results.flatMap(({ targets }) => targets))}`)
  if (failed.length > 0) console.log(`\nFailed, and so not shown: ${failed.join(', ')}.`)
  return failed.length > 0 ? 1 : 0
}

const code = await main().catch((error) => {
  console.error(`${messageOf(error)}\nSee npm run bench -- --help.`)
  return 2
})
process.stdout.write('', () => process.exit(code))
