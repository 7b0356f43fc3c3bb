import { execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { figure, markdownTable, median } from './harness/report.ts'

// Packs the checkout, installs it in an empty project, and measures the size of that and the cost of importing it.

const ROUNDS = 11
const IMPORTS = [['grammy', 'xstate', 'zod'], ['statechat'], ['statechat', 'statechat/machines']]

interface Cost {
  readonly elapsed: number
  readonly cpu: number
}

const folder = mkdtempSync(join(tmpdir(), 'statechat-install-'))
const run = (cwd: string, command: string, ...args: string[]): string =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' })

/** In milliseconds, in a new process, without the start of Node itself. */
function costOf(specifiers: readonly string[]): Cost {
  writeFileSync(join(folder, 'imports.mjs'), specifiers.map((specifier) => `import '${specifier}'`).join('\n'))
  return JSON.parse(run(folder, process.execPath, 'measure.mjs'))
}

try {
  run('.', 'npm', 'pack', '--pack-destination', folder)
  const [tarball] = readdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{}')
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', `./${tarball}`)
  const kibibytes = Number.parseInt(run(folder, 'du', '-sk', 'node_modules'), 10)
  console.log(`A bare install takes ${figure(kibibytes / 1024, 1)} MiB on disk.\n`)

  writeFileSync(
    join(folder, 'measure.mjs'),
    `const [start, before] = [performance.now(), process.cpuUsage()]
    await import('./imports.mjs')
    const { user, system } = process.cpuUsage(before)
    console.log(JSON.stringify({ elapsed: performance.now() - start, cpu: (user + system) / 1000 }))`,
  )
  // They take turns, so that other load on the machine slows all alike.
  const rounds = Array.from({ length: ROUNDS }, () => IMPORTS.map(costOf))
  const medianAt = (index: number, key: keyof Cost): number =>
    median(rounds.flatMap((costs) => costs[index]?.[key] ?? []))
  const cells = (index: number, key: keyof Cost): string[] => [
    figure(medianAt(index, key)),
    figure(medianAt(index, key) / medianAt(0, key), 2),
  ]
  const rows = IMPORTS.map((names, index) => [names.join(', '), ...cells(index, 'elapsed'), ...cells(index, 'cpu')])
  console.log(markdownTable([['Import', 'Elapsed ms', 'Ratio', 'CPU ms', 'Ratio'], ...rows]))
} finally {
  rmSync(folder, { recursive: true, force: true })
}
