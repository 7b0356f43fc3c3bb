import { InputFile } from 'grammy'
import { button, type ChatEvent, createBot, fmt, keyboard, reply, send, stored, t } from 'statechat'
import { parseFluent } from 'statechat/fluent'
import { createTestBot } from 'statechat/testing'
import { describe, expect, test } from 'vitest'
import { assign, setup } from 'xstate'
import { z } from 'zod'
import { running } from './running.ts'

const chart = setup({
  types: { context: {} as { count: number }, events: {} as ChatEvent<{ add: number; finish: undefined }> },
})

describe('a named message', () => {
  const steps = keyboard.inline([button('+1', 'add', 1)])
  const counter = chart.createMachine({
    id: 'counter',
    context: { count: 0 },
    initial: 'showing',
    states: {
      showing: {
        entry: reply(({ context }) =>
          send.edit('counter', `Count: ${context.count}`, { keyboard: steps, orSend: true }),
        ),
        on: {
          'button.add': {
            actions: [
              assign({ count: ({ context, event }) => context.count + event.value }),
              reply(send.toast('Added.')),
            ],
            target: 'showing',
            reenter: true,
          },
          'command.freeze': { actions: reply(send.editKeyboard('counter')) },
          'command.finish': 'done',
          'command.pin': { actions: reply(send.call('pinChatMessage', {}, { message: 'counter' })) },
          'command.close': { actions: reply([send.delete('counter'), send.delete('unknown'), 'Closed.']) },
        },
      },
      done: { type: 'final', entry: reply(send.edit('counter', 'Finished.')) },
    },
  })

  async function counting(options = {}) {
    const world = await running((bot) => bot.command('count', counter), options)
    const user = world.user()
    await user.says('/count')
    return { world, user }
  }

  test('is edited in place, across a restart, by a press or a typed label', async () => {
    const { world, user } = await counting()
    await user.presses('+1')
    await world.restart()
    await user.presses('+1')
    await user.says('+1')
    expect(user.chat.replies).toEqual(['Count: 3'])
    expect(user.chat.toasts.map(({ text }) => text)).toEqual(['Added.', 'Added.'])
  })

  test('is sent again when it is gone, and the new one is then edited', async () => {
    const { user } = await counting({ refusals: 1 })
    for (const message of user.chat.botMessages) await user.deletes(message)
    await user.says('+1')
    await user.presses('+1')
    expect(user.chat.replies).toEqual(['Count: 2'])
  })

  test('can be pinned, lose its keyboard, and be deleted', async () => {
    const { world, user } = await counting()
    await user.says('/pin')
    await user.says('/freeze')
    expect(user.chat.pinned.map(({ text, reply_markup }) => [text, reply_markup])).toEqual([['Count: 0', undefined]])
    await world.restart()
    await user.says('/close')
    expect(user.chat.replies.filter(Boolean)).toEqual(['Closed.'])
  })

  test("can be edited by its flow's last turn, and a new flow has a new message", async () => {
    const { user } = await counting()
    await user.says('/finish')
    await user.says('/count')
    expect(user.chat.replies).toEqual(['Finished.', 'Count: 0'])
  })

  test('can have its file and caption changed', async () => {
    const page = (caption: string) =>
      send.editMedia('page', { type: 'photo', file: new InputFile(Buffer.from(caption)), caption }, { orSend: true })
    const world = await running((bot) =>
      bot.command('go', () => [page('one'), page('two'), send.editCaption('page', 'three')]),
    )
    const user = world.user()
    await user.says('/go')
    const shown = world.emulator.file(user.chat.lastMessage?.photo?.at(-1)?.file_id ?? '')
    expect([user.chat.replies, Buffer.from(shown?.bytes ?? []).toString()]).toEqual([['three'], 'two'])
  })

  test('can be deleted later, after its flow has ended', async () => {
    const secret = chart.createMachine({
      id: 'secret',
      context: { count: 0 },
      initial: 'shown',
      states: {
        shown: {
          type: 'final',
          entry: reply([send.text('1234', { name: 'code' }), send.delete('code', { delay: '1m' })]),
        },
      },
    })
    const world = await running((bot) => bot.command('code', secret))
    const user = world.user()
    await user.says('/code')
    expect(user.chat.replies).toEqual(['1234'])
    await world.restart({ after: '1m' })
    expect(user.chat.replies).toEqual([])
  })
})

describe('another chat', () => {
  const ADMIN = 42
  const ask = (to: number) =>
    chart.createMachine({
      id: 'ask',
      context: { count: 0 },
      entry: reply(
        send.text('Approve?', {
          to,
          name: 'request',
          notify: 'request',
          keyboard: keyboard.inline([button('Yes', 'approve', 'x'.repeat(500))]),
        }),
      ),
      on: {
        'sent.request': {
          actions: reply(({ event }) => `Asked: ${z.object({ text: z.string() }).parse(event.result).text}`),
        },
        'unsent.request': { actions: reply(({ event }) => `Failed: ${event.error.code}`) },
        'command.withdraw': { actions: reply(send.edit('request', 'Withdrawn.', { to })) },
      },
    })

  test('gets the message, whose buttons and name work there, and the flow hears of it', async () => {
    const world = await running((bot) => {
      bot.command('ask', ask(ADMIN))
      bot.button('approve', { value: z.string() }, ({ value }) => send.alert(`${value.length}`))
    })
    const [admin, user] = [world.user({ id: ADMIN }), world.user()]
    await user.says('/ask')
    expect([admin.chat.replies, user.chat.replies]).toEqual([['Approve?'], ['Asked: Approve?']])
    await world.restart()
    await admin.presses('Yes')
    expect(admin.chat.toasts).toMatchObject([{ text: '500', alert: true }])
    await user.says('/withdraw')
    expect(admin.chat.replies).toEqual(['Withdrawn.'])
  })

  test('may refuse it, and the flow hears that', async () => {
    const world = await running((bot) => bot.command('ask', ask(404)), { refusals: 1 })
    const user = world.user()
    await user.says('/ask')
    expect(user.chat.replies).toEqual(['Failed: 400'])
  })
})

describe('languages and default keyboards', () => {
  const languages = parseFluent({
    en: 'write = Write, { $name }.\nfinish = Finish\nnudge = Still there?\nsaved = Saved.',
    de: 'write = Schreib, { $name }.\nfinish = Fertig\nnudge = Noch da?\nsaved = Gespeichert.\nstatechat-outdated-button = Zu spät.',
  })
  const notes = (make: typeof keyboard.inline) =>
    chart.createMachine({
      id: 'notes',
      context: { count: 0 },
      initial: 'writing',
      states: {
        writing: {
          meta: { keyboard: make([button(t('finish'), 'finish')]) },
          entry: reply(t('write', { name: fmt.bold('Bo') })),
          after: { 60000: { actions: reply(t('nudge')) } },
          on: { 'button.finish': 'done' },
        },
        done: { type: 'final', meta: { keyboard: keyboard.remove() }, entry: reply(t('saved')) },
      },
    })

  test.each([
    ['de-AT', 'Fertig', ['Schreib, Bo.', 'Noch da?', 'Gespeichert.']],
    ['fr', 'Finish', ['Write, Bo.', 'Still there?', 'Saved.']],
  ])("%s holds in a timer's turn after a restart", async (languageCode, label, replies) => {
    const world = await running((bot) => bot.command('notes', notes(keyboard.reply)), { languages })
    const user = world.user({ languageCode })
    await user.says('/notes')
    await world.restart({ after: '1m' })
    expect(user.chat.keyboard?.keyboard).toEqual([[{ text: label }]])
    await user.presses(label)
    expect(user.chat.replies).toEqual(replies)
  })

  test("a final state's default keyboard takes the reply keyboard away", async () => {
    const world = await running((bot) => bot.command('notes', notes(keyboard.reply)), { languages })
    const user = world.user()
    await user.says('/notes')
    await user.presses('Finish')
    expect(user.chat.keyboard).toBeUndefined()
  })

  async function preferringGerman() {
    const world = await running(
      (bot) => {
        bot.command('deutsch', (ctx) => stored.language.set(ctx, 'de'))
        bot.command('notes', notes(keyboard.inline))
      },
      { languages, locale: stored.language.get },
    )
    const user = world.user({ languageCode: 'en' })
    await user.says('/deutsch')
    await user.says('/notes')
    return { world, user }
  }

  test('a stored preference wins, in timers too', async () => {
    const { world, user } = await preferringGerman()
    await world.restart({ after: '1m' })
    await user.presses('Fertig')
    expect(user.chat.replies).toEqual(['Schreib, Bo.', 'Noch da?', 'Gespeichert.'])
  })

  test("a stored preference holds in the runtime's own notices", async () => {
    const { user } = await preferringGerman()
    await user.presses('Fertig')
    await user.presses('Fertig')
    expect(user.chat.toasts.map(({ text }) => text)).toEqual(['Zu spät.'])
  })

  test('a text kept in the context is translated when it is sent', async () => {
    const later = setup({ types: { context: {} as { said: ReturnType<typeof t> } } }).createMachine({
      id: 'later',
      context: { said: fmt.italic(t('saved')) },
      on: { text: { actions: reply(({ context }) => context.said) } },
    })
    const world = await running((bot) => bot.command('later', later), { languages })
    const user = world.user({ languageCode: 'de' })
    await user.says('/later')
    await world.restart()
    await user.says('now')
    expect(user.chat.lastMessage).toMatchObject({ text: 'Gespeichert.', entities: [{ type: 'italic', length: 12 }] })
  })

  test('problems are logged at start-up', async () => {
    const logged: unknown[] = []
    const note = (...args: unknown[]) => void logged.push(args)
    const bot = createBot({ token: '1:test', languages: parseFluent({ en: 'only-english = A', de: 'other = B' }) })
    const world = await createTestBot(bot, {
      log: { debug() {}, info() {}, warn: note, error: note, isLevelEnabled: () => true },
    })
    await world.stop()
    expect(JSON.stringify(logged)).toContain('lacks these messages: only-english')
  })
})
