import type { Check } from '../chart/allowances.ts'
import { type Finding, findingsIn } from '../chart/static-checks.ts'
import { CheckFailure } from '../dialogue/failure.ts'
import { messageOf } from '../dialogue/step.ts'
import { coverageOf, type FlowCoverage, formatCoverage, percentOf } from './coverage.ts'
import { type BotSource, type GeneratedTestOptions, type Subject, subjectOf } from './options.ts'
import { planFlow } from './plan.ts'
import { playPath } from './play-path.ts'

/** `test` or `it`, from vitest or `node:test`. */
export type TestFunction = (name: string, run: () => Promise<void>) => unknown

/** The outcome of one generated test. */
export interface GeneratedTestResult {
  readonly name: string
  readonly flow: string
  readonly failure?: { readonly check: Check; readonly state: string | undefined; readonly message: string }
}

/** All that a run of generated tests found. Plain JSON. */
export interface GeneratedTestReport {
  readonly passed: boolean
  readonly results: readonly GeneratedTestResult[]
  readonly coverage: readonly FlowCoverage[]
  /** Those of the static checks, each of which also fails a test. */
  readonly findings: readonly Finding[]
}

interface Case {
  readonly name: string
  readonly flow: string
  run(): Promise<void>
}

interface Suite {
  readonly cases: Case[]
  readonly findings: Finding[]
  /** Filled as the coverage cases run. */
  readonly coverage: FlowCoverage[]
}

function once(work: () => Promise<void>): () => Promise<void> {
  let result: Promise<void> | undefined
  return () => {
    result ??= work()
    return result
  }
}

async function suiteOf(subject: Subject, onGaps: (coverage: FlowCoverage) => void): Promise<Suite> {
  const { routes, options } = subject
  const suite: Suite = { cases: [], findings: [], coverage: [] }
  for (const flow of subject.flows) {
    const findings = findingsIn(flow, routes, options.allow)
    const plan = await planFlow(subject, flow)
    const covered = new Set<number>()
    const paths = plan.paths.map((path) => ({ name: path.name, run: once(() => playPath(subject, path, covered)) }))
    const checkChart = async (): Promise<void> => {
      const [first, ...others] = findings
      if (first)
        throw new CheckFailure(
          { ...first, states: [first.state] },
          others.map(({ message }) => message),
        )
    }
    const checkCoverage = async (): Promise<void> => {
      // The runner may have been told to skip some, or to shuffle them.
      for (const { run } of paths) await run().catch(() => {})
      const coverage = coverageOf(plan, covered, options)
      const least = Math.min(percentOf(coverage.states), percentOf(coverage.transitions))
      suite.coverage.push(coverage)
      if (least < (options.coverage ?? 0)) {
        const message = `Less than ${options.coverage}% was reached.`
        throw new CheckFailure({ check: 'coverage', states: [flow.id], message }, [formatCoverage([coverage])])
      }
      if (least < 100 || plan.cutShort) onGaps(coverage)
    }
    const cases = [
      { name: `${flow.id} passes the static checks`, run: checkChart },
      ...paths,
      { name: `${flow.id} coverage${plan.cutShort ? ' (the search was cut short)' : ''}`, run: checkCoverage },
    ]
    suite.cases.push(...cases.map((it) => ({ ...it, flow: flow.id })))
    suite.findings.push(...findings)
  }
  return suite
}

export function checkTestFunction(caller: string, test: unknown): void {
  if (typeof test !== 'function')
    throw new TypeError(
      `${caller} takes the runner's test function after the bot. Import { test } from 'vitest' or 'node:test'.`,
    )
}

/**
 * Derives dialogues from the charts of a bot's flows, and registers each as a test.
 *
 * @example
 * import { test } from 'vitest' // or 'node:test'
 * await generateTests(bot, test)
 */
export async function generateTests<Services>(
  bot: BotSource<Services>,
  test: TestFunction,
  options: GeneratedTestOptions<NoInfer<Services>> = {},
): Promise<void> {
  checkTestFunction('generateTests()', test)
  const subject = subjectOf('generateTests()', bot, options)
  if (subject.flows.length === 0)
    throw new Error('This bot has no flow to generate tests from. Test its handlers with createTestBot.')
  const { cases } = await suiteOf(subject, (coverage) => console.warn(formatCoverage([coverage])))
  for (const { name, run } of cases) test(name, run)
}

/**
 * Generates the same tests as `generateTests`, runs them, and gives the results as data.
 *
 * @example
 * const { passed, coverage } = await runGeneratedTests(bot, { coverage: 100 })
 */
export async function runGeneratedTests<Services>(
  bot: BotSource<Services>,
  options: GeneratedTestOptions<NoInfer<Services>> & {
    readonly onResult?: (result: GeneratedTestResult, done: number, total: number) => void
  } = {},
): Promise<GeneratedTestReport> {
  const { cases, findings, coverage } = await suiteOf(
    subjectOf('runGeneratedTests()', bot, options, ['onResult']),
    () => {},
  )
  const results: GeneratedTestResult[] = []
  for (const { name, flow, run } of cases) {
    const result = await run().then(
      (): GeneratedTestResult => ({ name, flow }),
      (error): GeneratedTestResult => {
        const { check, state } = error instanceof CheckFailure ? error : { check: 'error' as const, state: undefined }
        return { name, flow, failure: { check, state, message: messageOf(error) } }
      },
    )
    results.push(result)
    options.onResult?.(result, results.length, cases.length)
  }
  return { passed: results.every(({ failure }) => !failure), results, coverage, findings }
}
