import { once } from 'node:events'
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { InputFile } from 'grammy'
import { reply, send } from 'statechat'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { createMachine } from 'xstate'
import { all, run } from '../runtime/support.ts'

const folder = mkdtempSync(join(tmpdir(), 'statechat-uploads-'))
afterAll(() => rmSync(folder, { recursive: true }))

function fileWith(name, content) {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

async function host(answer) {
  const server = createServer(answer)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return { server, url: new URL(`http://127.0.0.1:${server.address().port}/invoice.pdf?signature=secret`) }
}

async function sending() {
  const world = await run(() => {})
  const { bot, test, user } = world
  const sends = async (replies) => {
    await bot.reply(user.id, replies)
    await test.settle()
    return user.chat.messages.at(-1)
  }
  await user.says('hi')
  const uploads = () => test.emulator.calls.filter(({ payload }) => JSON.stringify(payload).includes('attach://'))
  return { ...world, sends, uploads }
}

test('one logo for 80 chats is uploaded once, though the first of them has blocked the bot', async () => {
  const { bot, test, uploads } = await sending()
  const users = Array.from({ length: 80 }, () => test.user({ started: true }))
  await users[0].blocks()
  const logo = send.photo(new InputFile(fileWith('logo.png', Buffer.alloc(150_000, 1))))
  await Promise.all(users.map(({ id }) => bot.reply(id, logo)))
  await test.settle()
  expect(users.filter(({ chat }) => chat.messages.at(-1)?.photo)).toHaveLength(79)
  expect(uploads().filter(({ outcome }) => outcome === 'ok')).toHaveLength(1)
})

test.each([10, 2_000_000])('a file of %i bytes is uploaded again with other content, name or type', async (size) => {
  const { test, sends, uploads } = await sending()
  const path = fileWith(`${size}.txt`, 'a'.repeat(size))
  const first = await sends(send.document(new InputFile(path)))
  expect((await sends(send.document(new InputFile(path), { caption: 'Again' }))).document).toEqual(first.document)
  expect((await sends(send.document(new InputFile(path, 'other.txt')))).document.file_name).toBe('other.txt')
  await sends(send.photo(new InputFile(path)))
  writeFileSync(path, 'b'.repeat(size))
  const { document } = await sends(send.document(new InputFile(path)))
  expect([test.emulator.file(document.file_id).bytes[0], document.file_name]).toEqual([98, `${size}.txt`])
  expect(uploads()).toHaveLength(4)
})

test("an album's files are reused each for itself, and an id that stops working is replaced", async () => {
  const { bot, test, user, sends, uploads } = await sending()
  const [a, b] = ['a', 'b'].map((text) => ({ type: 'photo', file: new InputFile(Buffer.from(text), 'x.png') }))
  await sends(send.album([a, b]))
  await sends(send.album([b, a]))
  const ids = user.chat.messages.slice(-4).map(({ photo }) => photo.at(-1).file_id)
  expect([ids.slice(2), uploads().length]).toEqual([[ids[1], ids[0]], 1])
  const description = 'Bad Request: wrong file identifier/HTTP URL specified'
  const stale = test.emulator.fault({ when: ({ payload }) => payload.photo === ids[0], status: 400, description })
  await sends([send.photo(a.file), send.photo(a.file)])
  expect([stale.hits, uploads().length, await all(bot.deadLetters.list())]).toEqual([1, 2, []])
})

test.each([
  ['is down', undefined, 0, /ECONNREFUSED/],
  ['fails', (_, response) => response.writeHead(503).end(), 4, /status 503/],
  ['refuses', (_, response) => response.writeHead(403).end('<Error/>'), 1, /status 403/],
  ['gives a page', (_, response) => response.end('<!DOCTYPE html><p>Log in'), 1, /web page/],
  ['gives nothing', (_, response) => response.end(), 1, /empty/],
  [
    'breaks off',
    (_, response) => response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy()),
    4,
    /fetched/,
  ],
  ['has too much', (_, response) => response.writeHead(200, { 'content-length': 2 ** 26 }).write('a'), 1, /more than/],
])('a file whose host %s ends as `unsent` and a dead letter, and the chat goes on', async (_, answer, tries, why) => {
  let requests = 0
  const { server, url } = await host((...args) => ++requests && answer(...args))
  if (!answer) server.close()
  const flow = createMachine({
    id: 'bill',
    entry: reply([send.document(new InputFile(url), { notify: 'bill' }), 'Next']),
    on: { 'unsent.bill': { actions: reply('Sorry') } },
  })
  const { bot, say, wait } = await run((bot) => bot.command('go', flow))
  expect([...(await say('/go')), ...(await wait('5s')), requests]).toEqual(['Next', 'Sorry', tries])
  const letters = await all(bot.deadLetters.list())
  expect(letters).toMatchObject([{ error: { message: expect.stringMatching(why) } }])
  expect(JSON.stringify(letters[0].error)).not.toContain('secret')
})

test('a file from a URL is fetched each time, and uploaded when it has changed', async () => {
  const contents = ['a', 'a', 'b']
  const { url } = await host((_, response) => response.end(contents.shift()))
  const { test, sends, uploads } = await sending()
  for (const expected of [...contents]) {
    const { document } = await sends(send.document(new InputFile(url, 'invoice.pdf')))
    expect([`${Buffer.from(test.emulator.file(document.file_id).bytes)}`, document.file_name]).toEqual([
      expected,
      'invoice.pdf',
    ])
  }
  expect(uploads()).toHaveLength(2)
})

test.each([
  ['photo', 10],
  ['video', 50],
])('a %s past %i MiB is refused with no upload', async (kind, mebibytes) => {
  const { bot, sends, uploads } = await sending()
  const path = fileWith('large', 'a')
  truncateSync(path, mebibytes * 2 ** 20 + 1)
  expect((await sends([send[kind](new InputFile(path)), 'Next'])).text).toBe('Next')
  expect([uploads(), await all(bot.deadLetters.list())]).toMatchObject([[], [{ kind: 'reply' }]])
})

test('an upload that gets no answer is made three times', async () => {
  const { test, sends, wait, uploads } = await sending()
  test.emulator.fault({ method: 'sendVideo', drop: 'after' })
  await sends([send.video(new InputFile(Buffer.from('a'))), 'Next'])
  expect([(await wait('1h')).at(-1), uploads().length]).toEqual(['Next', 3])
})
