import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { button, createBot, fmt, keyboard, reply, send, sqliteStore } from 'statechat'
import { expect, test, vi } from 'vitest'
import { createMachine } from 'xstate'
import { createReferenceBot } from '../../examples/reference/bot.ts'
import { CONTROLS, cli, HOSTILE, scratchFolder, startCli, until } from './support.ts'

const reference =
  (options = {}) =>
  () =>
    createReferenceBot({ token: undefined, ...options })

const botWith = (define) => () => define(createBot({ token: undefined }))

const chat = (makeBot, lines, flags = '') => cli(makeBot, `chat bot.ts ${flags}`, { input: lines.join('\n') })

test('piped lines are answered one by one, and the last task is finished', async () => {
  expect(await chat(reference(), ['/sum', '', '2', '/done', '/work 150'])).toEqual({
    code: 0,
    err: '',
    out: 'You: /sum\nBot: Send numbers.\nYou: 2\nBot: Total: 2\nYou: /done\nBot: Sum: 2\nYou: /work 150\nBot: Working.\nBot: Done.\n',
  })
})

const picker = createMachine({
  id: 'picker',
  initial: 'picking',
  states: {
    picking: {
      entry: reply(
        send.text('Which?', {
          name: 'menu',
          keyboard: keyboard.inline([[button('+', 'pick', 'a')], [button('+', 'pick', 'b'), button('End', 'end')]]),
        }),
      ),
      on: {
        'button.pick': { actions: reply(({ event }) => `Picked ${event.value}`) },
        'button.end': { target: 'sizing', actions: reply(send.edit('menu', 'Picked.')) },
      },
    },
    sizing: {
      entry: reply(
        send.text('Size?', { keyboard: keyboard.reply([[button('S', 'size', 's'), button('L', 'size', 'l')]]) }),
      ),
      on: { 'button.size': { actions: reply(({ event }) => `Size ${event.value}`) } },
    },
  },
})

test('buttons are numbered, and pressed by number or by label', async () => {
  const { out, code } = await chat(
    botWith((bot) => bot.command('go', picker)),
    ['/go', ':2', ':1', ':press End', ':2'],
  )
  expect(out.split('\n')).toEqual([
    ...[
      'You: /go',
      'Bot: Which?',
      '  [:1 +]',
      '  [:2 +] [:3 End]',
      'You: :2',
      'Bot: Picked b',
      'You: :1',
      'Bot: Picked a',
    ],
    ...[
      'You: :press End',
      'Bot (edit): Picked.',
      'Bot: Size?',
      '  keyboard: [:1 S] [:2 L]',
      'You: :2',
      'Bot: Size l',
      '',
    ],
  ])
  expect(code).toBe(0)
})

test('media and texts that start with a colon can be sent', async () => {
  const echo = botWith((bot) => bot.on('message', ({ event }) => `${event.type} ${event.text ?? event.caption}`))
  const { out } = await chat(echo, [':photo my cat', ':contact', '::1', ':)'])
  expect(out.match(/(?<=Bot: ).*/g)).toEqual(['photo my cat', 'contact undefined', 'text :1', 'text :)'])
})

test('a line that cannot be acted on is explained, fails a piped run, and does not end it', async () => {
  const { code, out, err } = await chat(reference(), [':1', ':press Pro', ':wait soon', ':dance', '/sum', ':quit', '1'])
  for (const part of ['There is no button 1.', 'sees no button [Pro]', 'such as 30s', 'There is no :dance.'])
    expect(err).toContain(part)
  expect(out).toMatch(/Send numbers.\nYou: :quit\n$/)
  expect(code).toBe(1)
})

test("an error in the author's code is shown with its place", async () => {
  const { out, err } = await chat(reference(), ['/boom'])
  expect(out).toContain('Bot: Something went wrong.')
  expect(err).toMatch(/^error: .*Boom\n {2}at .*examples.reference.bot\.ts/)
})

test('at a terminal, timers fire while it waits for a line, and formatting shows', async () => {
  vi.stubEnv('NO_COLOR', '')
  const later = botWith((bot) => bot.command('later', () => send.text(fmt`Hello ${fmt.bold('you')}`, { delay: 100 })))
  const { stdin, stdout, ended } = startCli(later, 'chat bot.ts', { tty: true })
  stdin.write('/later\r')
  await until(() => stdout.text.includes('Hello \x1b[1myou\x1b[0m'))
  expect(stripVTControlCharacters(stdout.text)).toMatch(/Bot: Hello you\nYou: $/)
  stdin.write('\x04')
  expect((await ended).code).toBe(0)
})

test('no text can drive the terminal, or pass for a line of the chat', async () => {
  const hostile = botWith((bot) =>
    bot
      .command('go', () => send.text(HOSTILE, { keyboard: keyboard.inline([[button(HOSTILE, 'x')]]) }))
      .command('throw', () => {
        throw new Error(HOSTILE)
      }),
  )
  const { out, err } = await chat(hostile, ['/go', '/throw', 'me\x1b[2J'])
  expect(out).toContain('You: me\\u001b[2J')
  expect(err).toContain('\\u001b]0;title')
  expect(out + err).not.toMatch(CONTROLS)
  expect(out + err).not.toMatch(/^Bot: forged/m)
})

test("--data keeps a conversation between runs, and the bot's own store is left alone", async () => {
  const folder = scratchFolder()
  const own = reference({ store: sqliteStore(join(folder, 'real.sqlite')) })
  await chat(own, ['/sum', '2'], `--data ${join(folder, 'chat.sqlite')}`)
  expect((await chat(own, ['3'], `--data ${join(folder, 'chat.sqlite')}`)).out).toContain('Total: 5')
  expect((await chat(own, ['3'])).out).toContain('Unknown input.')
  expect(existsSync(join(folder, 'real.sqlite'))).toBe(false)
})
