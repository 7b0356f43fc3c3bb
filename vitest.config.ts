import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^statechat$/, replacement: source('src/index.ts') },
      { find: /^statechat\/machines$/, replacement: source('machines/index.ts') },
      { find: /^statechat\/redis$/, replacement: source('src/store/redis/index.ts') },
      { find: /^statechat\/(inspect|testing)$/, replacement: `${source('src/tools')}/$1/index.ts` },
      { find: /^statechat\/(.+)$/, replacement: `${source('src')}/$1/index.ts` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
  },
})
