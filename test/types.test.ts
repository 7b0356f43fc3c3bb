import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'

test('the type tests compile, so each line marked as an error is one', () => {
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'test/types'], {
    encoding: 'utf8',
  })
  expect(stdout).toBe('')
  expect(status).toBe(0)
})
