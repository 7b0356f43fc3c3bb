import { type Bot, type BotOptions, type ChatEvent, createBot, reply } from 'statechat'
import { createTestBot, type TestBot, type TestBotOptions } from 'statechat/testing'
import { expect, onTestFinished } from 'vitest'
import { setup } from 'xstate'

export const newBot = <Services = undefined>(options: Partial<BotOptions<Services>> = {}): Bot<Services> =>
  createBot({ token: undefined, ...options })

/** Runs the bot until the test ends, which then fails if Telegram would have refused a call. */
export async function run<Services>(bot: Bot<Services>, options?: TestBotOptions<Services>): Promise<TestBot> {
  const running = await createTestBot(bot, options)
  onTestFinished(async () => {
    await running.stop()
    expect(running.emulator.refusedCalls).toEqual([])
  })
  return running
}

type Person = Pick<ReturnType<TestBot['user']>, 'chat' | 'says'>

/** What the bot said in this chat because of `action`. */
export async function after(person: Pick<Person, 'chat'>, action: () => Promise<unknown>): Promise<string[]> {
  const before = new Set(person.chat.botMessages.map(({ message_id }) => message_id))
  await action()
  return person.chat.botMessages.filter(({ message_id }) => !before.has(message_id)).map(({ text }) => text ?? '')
}

export const answers = (person: Person, ...said: Parameters<Person['says']>): Promise<string[]> =>
  after(person, () => person.says(...said))

export function gate(): { readonly opened: Promise<void>; open(): void } {
  let open = (): void => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { opened, open }
}

export function fail(error: unknown = new Error('broken')): never {
  throw error
}

/** Two steps. It throws on the text "boom". */
export const survey = setup({ types: { events: {} as ChatEvent } }).createMachine({
  id: 'survey',
  initial: 'name',
  states: {
    name: {
      entry: reply('Name?'),
      on: { text: { target: 'age', actions: ({ event }) => event.text === 'boom' && fail() } },
    },
    age: { entry: reply('Age?'), on: { text: 'done', back: 'name' } },
    done: { type: 'final', entry: reply('Thanks.') },
  },
})
