import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { literal } from '../../src/tools/testing/source.ts'
import { connect } from './client.ts'
import { counterBot, counterFlow, createProject } from './project.ts'

const SLOW = { timeout: 240_000 }

test('a saved dialogue passes as a test, and fails once the bot says something else', SLOW, async () => {
  const echo = "bot.fallback('text', ({ msg }) => 'Echo ' + msg.text).on('message:document', () => 'Album')"
  const project = createProject({ 'bot.ts': counterBot(echo), 'flows/counter.ts': counterFlow('Count') })
  const page = await connect(project.path('bot.ts'))
  await page.running()
  expect(await page.send({ type: 'showTest' })).toEqual({ error: expect.stringContaining('no dialogue yet') })
  await page.say('it\'s "a" \\ `b`\n</script>')
  const files = ['a.txt', 'b.txt'].map((name) => ({ name, mimeType: 'text/plain', base64: btoa('text') }))
  await page.send({ type: 'files', userId: 700_000_001, place: 'private', files, caption: 'Two' })
  await page.lastReply().toBe('Album')
  await page.say('/count')
  await page.say('/count', 'group', 1)
  await page.send({ type: 'addUser', name: "O'Neil", languageCode: 'de' })
  await page.say('hello', 'group', 2)
  await page.send({ type: 'crash' })
  await page.say('while it is down')
  await page.send({ type: 'restart' })
  await page.lastReply().toBe('Count 1')
  await page.send({ type: 'advance', by: '1h' })
  await page.lastReply().toBe('Time is up.')

  const { path = '' } = await page.send({ type: 'saveTest', timed: true })
  const again = await page.send({ type: 'saveTest', timed: true })
  expect([path, again.path]).toEqual([1, 2].map((number) => expect.stringContaining(`bot.dialogue-${number}.test.ts`)))
  const run = () => spawnSync(process.execPath, ['--import', 'tsx', path], { encoding: 'utf8' })
  expect(run(), readFileSync(path, 'utf8')).toMatchObject({ status: 0, stdout: expect.stringContaining('pass 1') })
  writeFileSync(path, readFileSync(path, 'utf8').replace('Time is up.', 'Time is not up.'))
  expect(run()).toMatchObject({ status: 1, stdout: expect.stringContaining('Time is not up.') })
})

test('real time fires timers, and a task that waits for real holds nothing up', SLOW, async () => {
  const flow = `
    import { reply, task } from 'statechat'
    import { setup } from 'xstate'
    const forever = task(() => new Promise((resolve) => setTimeout(resolve, 1e9)), { timeout: '1h' })
    export const counter = setup({ actors: { forever } }).createMachine({
      id: 'counter',
      initial: 'napping',
      states: {
        napping: { after: { 200: 'working' } },
        working: { entry: reply('Awake.'), invoke: { src: 'forever', onError: 'failed' } },
        failed: { type: 'final', entry: reply('Too slow.') },
      },
    })`
  const project = createProject({ 'bot.ts': counterBot("bot.command('ping', () => 'pong')"), 'flows/counter.ts': flow })
  const page = await connect(project.path('bot.ts'))
  await page.running()
  await page.say('/count')
  await page.lastReply().toBe('Awake.')
  await page.until(({ conversations }) => conversations[0]?.tasks).toEqual(['forever'])
  await page.say('/ping')
  await page.lastReply().toBe('pong')
  await page.send({ type: 'advance', by: '61m' })
  await page.lastReply().toBe('Too slow.')

  await page.send({ type: 'startOver' })
  const { turns, people, clock, conversations } = await page.view()
  expect([turns, people[0]?.messages, conversations, clock.paused]).toEqual([[], [], [], false])
  expect(clock.now).toBeLessThanOrEqual(Date.now())
})

test('any text survives being written as source code', () => {
  for (const text of ["'", '"', '\\', "\\'", '\\"', '\n\r\u2028', '\ud800', '`$' + '{x}`'])
    expect(new Function(`return ${literal({ text })}`)()).toEqual({ text })
})
