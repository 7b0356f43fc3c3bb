// `npm start`. With BOT_TOKEN it runs the reference bot on Telegram. Without, it needs no account and no network.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const examples = fileURLToPath(new URL('.', import.meta.url))

async function tryOffline(): Promise<void> {
  // What `statechat dev` and `statechat chat` do, side by side.
  const { startPlayground } = await import('../src/tools/inspect/playground/index.ts')
  const { chatInTerminal } = await import('../src/tools/cli/chat/index.ts')
  const { createReferenceBot } = await import('./reference/bot.ts')
  const others = readdirSync(examples)
    .filter((name) => name !== 'reference')
    .map((name) => join(examples, name, 'bot.ts'))
    .filter(existsSync)
  const playground = await startPlayground({ files: [join(examples, 'reference.ts'), ...others], open: true })
  console.log(`The playground is at ${playground.url}`)
  console.log('Or chat with the reference bot right here. To run it on Telegram, set BOT_TOKEN.\n')
  try {
    await chatInTerminal(createReferenceBot({ token: undefined }))
  } finally {
    await playground.close()
  }
}

await (process.env.BOT_TOKEN ? import('./reference.ts') : tryOffline())
