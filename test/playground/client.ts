import { expect, onTestFinished } from 'vitest'
import type { Command } from '../../src/tools/inspect/playground/commands.ts'
import { startPlayground } from '../../src/tools/inspect/playground/index.ts'
import type { BotView, ChatKind } from '../../src/tools/inspect/playground/view.ts'

export const PATIENTLY = { timeout: 60_000, interval: 50 }

/** A playground for the length of a test, used as its page uses it but with no browser. */
export async function connect(file: string) {
  const playground = await startPlayground({ files: [file], port: 0 })
  const { origin } = new URL(playground.url)
  onTestFinished(() => playground.close())

  async function view(): Promise<BotView> {
    const { body } = await fetch(`${origin}/bots/0/view`)
    let text = ''
    for await (const chunk of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      text += chunk
      const [, data] = /data: ([^\n]*)\n\n/.exec(text) ?? []
      if (data) return JSON.parse(data)
    }
    throw new Error('The feed ended with no view.')
  }

  async function send(command: Command | { type: string }) {
    const headers = { origin, 'content-type': 'application/json' }
    const response = await fetch(`${origin}/bots/0/commands`, {
      method: 'POST',
      headers,
      body: JSON.stringify(command),
    })
    return (await response.json()) as Record<string, string>
  }

  const until = <Value>(read: (view: BotView) => Value) => expect.poll(async () => read(await view()), PATIENTLY)
  return {
    ...{ origin, view, send, until },
    running: (runs = 1) => until((it) => `${it.status} ${it.runs}`).toBe(`running ${runs}`),
    lastReply: () => until(({ people }) => people[0]?.messages.findLast(({ from }) => from?.is_bot)?.text),
    say: async (text: string, place: ChatKind = 'private', person = 0) =>
      send({ type: 'say', userId: (await view()).people[person]?.id ?? 0, place, text }),
  }
}
