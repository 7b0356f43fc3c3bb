import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { type Bot, createBot, reply, sqliteStore } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createEmulator } from 'statechat/testing'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { assign, createMachine } from 'xstate'
import { startRedis } from '../support/redis.ts'
import { CONTROLS, cli, HOSTILE, scratchFolder, until } from './support.ts'

const GROUP = -1001234567890

const notes = (first = 'writing') =>
  createMachine({
    id: 'notes',
    context: { note: '', tags: new Set(['new']), size: 1n },
    initial: first,
    states: {
      [first]: {
        entry: reply('Note?'),
        on: { text: { target: 'saved', actions: assign({ note: ({ event }) => event.text }) } },
      },
      saved: { entry: reply('Saved.'), initial: 'fresh', states: { fresh: { after: { 3600000: 'old' } }, old: {} } },
    },
  })

let redis: Awaited<ReturnType<typeof startRedis>>
let prefixes = 0
beforeAll(async () => {
  redis = await startRedis({ aof: true })
})
afterAll(() => redis.stop())

const stores = {
  SQLite() {
    const path = join(scratchFolder(), 'bot.sqlite')
    return () => sqliteStore(path)
  },
  Redis() {
    const prefix = `cli${prefixes++}`
    return () => redisStore(redis.url, { prefix })
  },
}

/** A running bot, and the command line beside it with a connection of its own. */
async function deployment(storeKind = 'SQLite') {
  const store = stores[storeKind]()
  const emulator = createEmulator()
  const apiRoot = await emulator.listen()
  const code = { flow: notes(), broken: true }
  const makeBot = () =>
    createBot({ token: emulator.token, apiRoot, store: store(), log: 'silent', shutdown: { onSignals: false } })
      .command('note', code.flow)
      .command('risky', ({ event }) => {
        if (code.broken) throw new Error(`Cannot do ${event.args}`)
        return `Did ${event.args}`
      })
      .fallback('text', () => 'Unknown.')
      .onError(() => 'Error.')
  let running: Bot | undefined
  const deploy = async () => {
    await running?.stop()
    running = makeBot()
    await running.start()
  }
  onTestFinished(() => running.stop().then(() => emulator.close()))
  await deploy()
  const run = (args, options) => cli(makeBot, args, options)
  const json = async (args) => JSON.parse((await run(`${args} --json`)).out)
  const says = (person, text, answer) => person.says(text) && person.chat.waitFor(answer)
  const ann = emulator.user({ id: 1001 })
  const member = emulator.group({ id: GROUP }).member(ann)
  return { code, deploy, run, json, says, ann, member, emulator }
}

describe.each(Object.keys(stores))('beside a running bot on %s', (storeKind) => {
  test('conversations are listed, counted, shown and reset', async () => {
    const { run, json, says, ann, member, emulator } = await deployment(storeKind)
    for (const person of [ann, member, emulator.user({ id: 1002 })]) await says(person, '/note', 'Note?')
    await says(member, 'milk', 'Saved.')

    expect(await json('conversations count bot.ts')).toEqual([
      { flow: 'notes', version: 1, state: 'writing', count: 2 },
      { flow: 'notes', version: 1, state: 'saved.fresh', count: 1 },
    ])
    expect((await run('conversations list bot.ts --state saved')).out).toMatch(
      /^CHAT +FLOW +STATE +NEXT TIMER +TASKS\n-1001234567890 --user 1001 {2}notes {2}saved.fresh {2}\S+Z {2}-\n$/,
    )
    const counts = ['', '--limit 2', `--chat ${GROUP}`, '--flow other', '--state save']
    for (const [index, count] of [3, 2, 1, 0, 0].entries())
      expect(await json(`conversations list bot.ts ${counts[index]}`)).toHaveLength(count)

    const inGroup = `bot.ts ${GROUP} --user 1001`
    expect((await json(`conversations show ${inGroup}`)).context).toEqual({ note: 'milk', tags: ['new'], size: '1' })
    expect((await run(`conversations show ${inGroup}`)).out).toMatch(/State: +saved.fresh\nTimer: +\S+ after 1h\n/)
    expect(await run(`conversations show bot.ts ${GROUP}`)).toMatchObject({
      code: 1,
      err: expect.stringContaining('add --user'),
    })

    expect((await run(`conversations reset ${inGroup} --yes`)).code).toBe(0)
    await until(async () => (await run(`conversations show ${inGroup}`)).code === 1)
    expect(await json('conversations list bot.ts')).toHaveLength(2)
  })

  test('dead letters are listed, replayed and discarded', async () => {
    const { run, json, says, ann, member, code } = await deployment(storeKind)
    for (const [person, what] of [
      [ann, 'one'],
      [ann, 'two'],
      [member, 'three'],
      [ann, 'four'],
    ])
      await says(person, `/risky ${what}`, 'Error.')
    const letters = await json('dead-letters list bot.ts')
    expect(letters.map(({ error }) => error.message.slice(10))).toEqual(['one', 'two', 'three', 'four'])
    expect((await run(`dead-letters show bot.ts ${letters[0].id}`)).out).toContain('"text": "/risky one"')
    expect(await json('dead-letters list bot.ts --kind reply')).toEqual([])

    code.broken = false
    expect((await run(`dead-letters replay bot.ts ${letters[0].id} nonsense`)).code).toBe(1)
    expect(await json('dead-letters list bot.ts')).toHaveLength(4)
    expect((await run(`dead-letters replay bot.ts ${letters[0].id}`)).code).toBe(0)
    await run(`dead-letters discard bot.ts --all --chat ${GROUP} -y`)
    expect((await run('dead-letters replay bot.ts --all --yes')).out).toContain('2 dead letters')
    await ann.chat.waitFor('Did four')
    expect(ann.chat.replies.slice(3)).toEqual(['Did one', 'Did two', 'Did four'])
    expect(member.chat.replies).toEqual(['Error.'])
    expect(await run('dead-letters list bot.ts')).toEqual({
      code: 0,
      out: '',
      err: 'There are no such dead letters.\n',
    })
  })

  test('a chat is exported and erased', async () => {
    const { run, json, says, ann, member } = await deployment(storeKind)
    for (const person of [ann, member]) await says(person, '/note', 'Note?')
    await says(member, 'a secret', 'Saved.')
    const { out } = await run(`chats export bot.ts ${GROUP}`)
    expect([JSON.parse(out).chat, out.includes('a secret')]).toEqual([{ chatId: GROUP }, true])
    expect((await run(`chats erase bot.ts --yes ${GROUP}`)).out).toBe(`Erased ${GROUP}.\n`)
    expect(await json('conversations list bot.ts')).toMatchObject([{ address: { chatId: 1001 } }])
    expect((await run('chats erase bot.ts 77')).out).toBe('Nothing is stored about 77.\n')
  })
})

test('check foresees what a deploy sets aside, and that is listed and restored', async () => {
  const { run, json, says, member, code, deploy } = await deployment()
  await says(member, '/note', 'Note?')
  expect((await json('check bot.ts')).stored).toEqual({ checked: 1, failing: 0, reasons: [] })

  code.flow = notes('renamed')
  const checked = await run('check bot.ts')
  expect(checked.out).toMatch(
    /cannot resume 1 conversation: .*no state "writing".*\n {2}such as -1001234567890 --user 1001\n/,
  )
  expect(checked.code).toBe(1)
  expect(await run(`conversations show bot.ts ${GROUP} --user 1001`)).toMatchObject({
    code: 0,
    out: expect.stringContaining('writing'),
    err: expect.stringContaining('cannot resume'),
  })

  await deploy()
  await says(member, 'milk', /cannot go on/)
  const [{ id }] = await json('set-aside list bot.ts')
  expect((await run('set-aside list bot.ts')).out).toMatch(/\n-1001234567890\/\w+ .* notes .*no state "writing"/)

  code.flow = notes()
  await deploy()
  expect((await run(`set-aside restore bot.ts ${id} --yse`)).err).toContain("unknown option '--yse'")
  expect(await run(`set-aside restore bot.ts ${id} --yes`)).toMatchObject({ code: 0 })
  await says(member, 'milk', 'Saved.')
  expect(await json('set-aside list bot.ts')).toEqual([])
})

test('a conversation that this code cannot resume can still be reset', async () => {
  const { run, json, says, ann, code } = await deployment()
  await says(ann, '/note', 'Note?')
  code.flow = notes('renamed')
  expect((await run('conversations reset bot.ts 1001 --yes')).code).toBe(0)
  await until(async () => (await json('conversations list bot.ts')).length === 0)
})

test('what destroys asks first, and needs --yes where it cannot ask', async () => {
  const { run, json, says, ann } = await deployment()
  await says(ann, '/note', 'Note?')
  await says(ann, '/risky', 'Error.')
  const commands = [
    'conversations reset bot.ts 1001',
    'chats erase bot.ts 1001',
    'dead-letters discard bot.ts --all',
    'dead-letters replay bot.ts --all',
  ]
  for (const command of commands) {
    expect(await run(command, { input: 'y\n' })).toMatchObject({ code: 2, err: expect.stringContaining('add --yes') })
    for (const input of ['n\n', '\n', ''])
      expect(await run(command, { tty: true, input })).toMatchObject({ code: 1, err: expect.stringContaining('[y/N]') })
  }
  await says(ann, 'still here', 'Saved.')
  expect(await json('dead-letters list bot.ts')).toHaveLength(1)
  expect((await run(commands[1], { tty: true, input: 'y\n' })).code).toBe(0)
  expect(await json('conversations list bot.ts')).toEqual([])
})

test("users' text cannot drive the terminal, and JSON keeps it whole", async () => {
  const { run, json, says, ann } = await deployment()
  await says(ann, '/note', 'Note?')
  await says(ann, HOSTILE, 'Saved.')
  await says(ann, `/risky ${HOSTILE}`, 'Error.')
  const [{ id }] = await json('dead-letters list bot.ts')
  const commands = [
    'conversations show bot.ts 1001',
    'conversations list bot.ts --json',
    'chats export bot.ts 1001',
    'dead-letters list bot.ts',
    `dead-letters show bot.ts ${id}`,
  ]
  for (const command of commands) {
    const { out } = await run(command)
    expect(out).toContain('\\u001b]0;title')
    expect(out).not.toMatch(CONTROLS)
    expect(out).not.toMatch(/^Bot: forged/m)
  }
  expect((await json('conversations show bot.ts 1001')).context.note).toBe(HOSTILE)
})

test.each([
  ['conversations list bot.ts', 3],
  ['conversations reset bot.ts 1 --yes', 3],
  ['chats erase bot.ts 1 --yes', 3],
  ['set-aside list bot.ts', 3],
  ['dead-letters replay bot.ts --all --yes', 3],
  ['check bot.ts --store', 3],
  ['check bot.ts', 0],
])('%s does not create a missing SQLite file', async (command, code) => {
  const path = join(scratchFolder(), 'missing.sqlite')
  const result = await cli(
    () => createBot({ token: '1:a', apiRoot: 'http://127.0.0.1:1', store: sqliteStore(path) }),
    command,
  )
  expect(result).toMatchObject({ code, err: expect.stringContaining(`There is no store at ${path}`) })
  expect(existsSync(path)).toBe(false)
})

test('without a token, the error says why one is needed', async () => {
  const makeBot = () => createBot({ token: undefined, store: redisStore(redis.url) })
  expect(await cli(makeBot, 'conversations count bot.ts')).toMatchObject({
    code: 3,
    err: expect.stringContaining('Set BOT_TOKEN'),
  })
  expect((await cli(makeBot, 'check bot.ts --no-store')).code).toBe(0)
})

test.each([
  ['conversations count bot.ts', 3],
  ['check bot.ts --store', 3],
  ['check bot.ts', 0],
])('%s says that Redis has no data of this bot, and writes none', async (command, code) => {
  const store = (shards) => redisStore(redis.url, { prefix: `unused${command.length}`, shards })
  const result = await cli(() => createBot({ token: '1:a', apiRoot: 'http://127.0.0.1:1', store: store(2) }), command)
  expect(result).toMatchObject({ code, err: expect.stringContaining('There is no store in Redis') })
  // A recorded number of shards would refuse this one.
  const bot = createBot({ token: '1:a', apiRoot: 'http://127.0.0.1:1', store: store(3), log: 'silent' })
  expect(await bot.conversations.get(1).finally(() => bot.stop())).toBeUndefined()
})
