export * from './emulator/index.ts'
export { createTestBot, type TestBot, type TestBotOptions } from './test-bot.ts'
