import { test } from 'node:test'
import { generateTests } from 'statechat/testing'
import { createReferenceBot } from '../../examples/reference/bot.ts'

await generateTests(createReferenceBot({ token: undefined }), test, { flows: ['work'], coverage: 100 })
