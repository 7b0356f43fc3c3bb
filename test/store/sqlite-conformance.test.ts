import { join } from 'node:path'
import { describe } from 'vitest'
import { sqliteStore } from '../../src/store/sqlite/index.ts'
import { conformance } from './conformance/index.ts'
import { temporaryFolder } from './harness.ts'

describe('SQLite in memory', () => conformance({ store: () => sqliteStore(':memory:'), modelRuns: 100 }))

describe('SQLite in a file', () =>
  conformance({ store: () => sqliteStore(join(temporaryFolder(), 'bot.sqlite')), modelRuns: 20 }))
