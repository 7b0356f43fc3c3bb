// The reference bot, with a webhook on loopback.
import { sqliteStore } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createReferenceBot } from '../../examples/reference/bot.ts'
import { apiRoot, redisUrl, token, webhook } from './shared.ts'

const { DATA_FILE } = process.env
const store = DATA_FILE ? sqliteStore(DATA_FILE) : redisStore(redisUrl())

await createReferenceBot({ token, apiRoot, store, webhook }).start()
