// Generates and runs the tests of a 20-step form: node --import tsx bench/generated-tests.ts
import { cpus, loadavg } from 'node:os'
import { createBot } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { formatCoverage, runGeneratedTests } from 'statechat/testing'
import { z } from 'zod'

const STEPS = 20
const MOST_SECONDS = 5

const questions = [
  (prompt: string) => ask.text(prompt, z.string().min(2).max(40)),
  (prompt: string) => ask.number(prompt, z.int().min(1).max(120)),
  (prompt: string) => ask.choice(prompt, ['Free', 'Pro', 'Team']),
  (prompt: string) => ask.email(prompt),
  (prompt: string) => ask.yesNo(prompt),
]

const steps = Array.from({ length: STEPS / questions.length }, () => questions)
  .flat()
  .map((question, index) => [`step${index + 1}`, question(`Question ${index + 1}?`)] as const)

const bot = createBot({ token: undefined })
bot.command('form', enumFlow('form', Object.fromEntries(steps), { done: 'Thanks.' }))

const cpuBefore = process.cpuUsage()
const startedAt = performance.now()
let generatedAt = 0
const { passed, results, coverage } = await runGeneratedTests(bot, {
  coverage: 100,
  onResult() {
    generatedAt ||= performance.now()
  },
})
const seconds = (performance.now() - startedAt) / 1000
const { user, system } = process.cpuUsage(cpuBefore)

for (const { name, failure } of results) if (failure) console.error(`${name}\n${failure.message}\n`)
console.log(formatCoverage(coverage))
console.log(
  `${results.length} tests in ${seconds.toFixed(2)} s (it fails at ${MOST_SECONDS} s), of which generating took ${((generatedAt - startedAt) / 1000).toFixed(2)} s`,
)
console.log(
  `CPU time ${((user + system) / 1e6).toFixed(2)} s; Node ${process.version}, ${cpus().length} cores, load ${loadavg()[0]?.toFixed(1)}`,
)
process.exitCode = passed && seconds < MOST_SECONDS ? 0 : 1
