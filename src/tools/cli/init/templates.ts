export const SOURCES: Readonly<Record<string, string>> = {
  'bot.ts': `import { createBot } from 'statechat'
import { ask, enumFlow } from 'statechat/machines'
import { z } from 'zod'

const register = enumFlow(
  'register',
  {
    name: ask.text('Name?'),
    age: ask.number('Age?', z.int().min(1).max(120)),
    plan: ask.choice('Plan?', ['Free', 'Pro']),
  },
  { done: ({ name, age, plan }) => \`Registered \${name}, \${age}, \${plan}.\` },
)

export const bot = createBot({ token: process.env.BOT_TOKEN })

bot.command('start', () => 'Hello! Send /register to sign up.')
bot.command('register', { description: 'Sign up' }, register)
bot.fallback(['command', 'text'], () => 'Send /help to see what I can do.')
`,
  'main.ts': `import { bot } from './bot.ts'

await bot.start()
`,
  'bot.test.ts': `import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTestBot, generateTests } from 'statechat/testing'
import { bot } from './bot.ts'

// A test for each path through the bot's flows, derived from their charts.
await generateTests(bot, test)

test('a user registers', async (context) => {
  const running = await createTestBot(bot)
  context.after(() => running.stop())
  const user = running.user()
  await user.says('/register')
  await user.says('Ann')
  await user.says('30')
  await user.presses('Pro')
  assert.equal(user.chat.replies.at(-1), 'Registered Ann, 30, Pro.')
})
`,
}

export const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    allowImportingTsExtensions: true,
    noEmit: true,
    skipLibCheck: true,
  },
}

export const SCRIPTS = {
  dev: 'statechat dev bot.ts',
  chat: 'statechat chat bot.ts',
  start: 'tsx main.ts',
  test: 'tsx --test bot.test.ts',
  check: 'tsc && statechat check bot.ts',
}

export const IGNORED = ['node_modules', '.env', '*.sqlite', '*.sqlite-*']
