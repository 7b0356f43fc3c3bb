import { readFileSync, writeFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { bundle } from '../../test/support/process-bundle.ts'
import { type ChaosOptions, chaos } from './chaos.ts'
import { takeover } from './takeover.ts'

const DEFAULTS: ChaosOptions = {
  ...{ workers: 4, chats: 1000, kills: 100, freezes: 20, restarts: 8 },
  ...{ gap: 1500, rate: 200, minutes: 15, seed: 1 },
}
const MAY_BE_ZERO = ['kills', 'freezes', 'restarts', 'seed']
const MOST = { workers: 16, chats: 100_000, rate: 10_000, minutes: 600 } as Record<string, number>

const FENCE = 'if storedToken == token then'

const USAGE = `Usage: npm run chaos -- [options]
${Object.entries(DEFAULTS)
  .map(([name, value]) => `  --${name} ${value}`)
  .join('\n')}
  --without-fence   run a copy whose commits are not fenced, which must fail
  --takeover        instead, measure how soon a struck worker's work goes on`

function readArguments(): { options: ChaosOptions; fence: boolean; measuresTakeover: boolean } {
  const numbers = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' as const }]))
  const flag = { type: 'boolean' } as const
  const { values } = parseArgs({ options: { ...numbers, 'without-fence': flag, takeover: flag } })
  const options = { ...DEFAULTS }
  for (const name of Object.keys(DEFAULTS) as (keyof ChaosOptions)[]) {
    const value = Number((values as Record<string, unknown>)[name] ?? DEFAULTS[name])
    const [least, most] = [MAY_BE_ZERO.includes(name) ? 0 : 1, MOST[name] ?? 1_000_000]
    if (!Number.isInteger(value) || value < least || value > most)
      throw new RangeError(`--${name} takes a whole number from ${least} to ${most}.`)
    options[name] = value
  }
  return { options, fence: !values['without-fence'], measuresTakeover: values.takeover === true }
}

/** Changes the script in the workers' bundle, so that the product needs no switch. */
function removeFence(file: string): void {
  const script = readFileSync(file, 'utf8')
  if (!script.includes(FENCE)) throw new Error(`commit.lua no longer has "${FENCE}". Name its fence in FENCE.`)
  writeFileSync(file, script.replace(FENCE, 'if true then'))
}

let given: ReturnType<typeof readArguments>
try {
  given = readArguments()
} catch (error) {
  console.error(`${(error as Error).message}\n\n${USAGE}`)
  process.exit(2)
}

const { file, folder, remove } = await bundle('bench/chaos/worker.ts')
process.once('exit', remove)
if (!given.fence) removeFence(file)
// Leaving through `exit` ends the workers and Redis too, frozen or not.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130))

const passed = await (given.measuresTakeover ? takeover(folder) : chaos(given.options, file))
console.log(passed ? '\nPassed.' : '\nFailed.')
process.exitCode = passed ? 0 : 1
