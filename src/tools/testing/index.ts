export type { Clock } from '../../clock.ts'
export type { Allowance, Check } from './chart/allowances.ts'
export { checkBot, type Finding } from './chart/static-checks.ts'
export { CheckFailure } from './dialogue/failure.ts'
export type { Assertion, Moment } from './dialogue/step-checker.ts'
export * from './emulator/index.ts'
export { type FlowCoverage, formatCoverage } from './generated/coverage.ts'
export type { GeneratedTestOptions } from './generated/options.ts'
export {
  type GeneratedTestReport,
  type GeneratedTestResult,
  generateTests,
  runGeneratedTests,
} from './generated/suite.ts'
export { importBot } from './import-bot.ts'
export type { Sample } from './model/samples.ts'
export type { PersonInTest, Settling } from './settling.ts'
export type { HeldTask, TaskStandIn } from './task-stand-ins.ts'
export { createTestBot, type TestBot, type TestBotOptions } from './test-bot.ts'
export { generateUpgradeTests, type UpgradeTestOptions } from './upgrades/upgrade-tests.ts'
export { type WalkOptions, walkRandomly } from './walks/walk.ts'
