import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { InputFile } from 'grammy'
import { afterAll, expect, test } from 'vitest'
import { send, withInputFiles } from '../../src/message/index.ts'
import { callsOf, payloadOf } from './scene.ts'

const folder = mkdtempSync(join(tmpdir(), 'statechat-files-'))
afterAll(() => rmSync(folder, { recursive: true }))

function fileWith(name: string, content: string) {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

const delivered = (payload: object) => withInputFiles(JSON.parse(JSON.stringify(payload)))

async function contentOf(file: unknown) {
  const raw = await (file as InputFile).toRaw()
  return Buffer.concat(raw instanceof Uint8Array ? [raw] : await Readable.from(raw).toArray()).toString()
}

const bytes = (count: number) => new InputFile(new Uint8Array(count))

test('an id or a URL is passed on, with nothing to upload', () => {
  expect(callsOf([send.photo('AgAC-_1'), send.video('https://example.com/a.mp4')])).toEqual([
    { method: 'sendPhoto', payload: { chat_id: 7, photo: 'AgAC-_1' } },
    { method: 'sendVideo', payload: { chat_id: 7, video: 'https://example.com/a.mp4' } },
  ])
})

test('bytes survive the outbox, a view into a larger buffer too', async () => {
  const [call] = callsOf(send.document(new InputFile(Buffer.from('..héllo').subarray(2), 'a;\r\nb.txt')))
  const { document } = delivered(call?.payload ?? {})
  expect(call?.files).toBe(true)
  expect(await contentOf(document)).toBe('héllo')
  expect(document).toMatchObject({ filename: 'a___b.txt' })
})

test('a path is stored in full, and read at delivery', async () => {
  const path = fileWith('a b.txt', 'early')
  for (const source of [relative('.', path), pathToFileURL(path)]) {
    const payload = payloadOf(send.document(new InputFile(source)))
    expect(payload.document).toMatchObject({ $file: { path } })
    writeFileSync(path, 'late')
    expect(await contentOf(delivered(payload).document)).toBe('late')
  }
})

test('a path that is missing is named, in the turn or at delivery', () => {
  const path = fileWith('gone.txt', 'a')
  const payload = payloadOf(send.document(new InputFile(path)))
  rmSync(path)
  expect(() => delivered(payload)).toThrow(/gone\.txt, does not exist/)
  expect(() => payloadOf(send.document(new InputFile(path)))).toThrow(/gone\.txt, does not exist/)
})

test('files are found in albums, raw calls and the new message of an edit', async () => {
  const file = new InputFile(Buffer.from('a'))
  const [album, raw, edit] = callsOf([
    send.album([
      { type: 'photo', file: 'id' },
      { type: 'video', file },
    ]),
    send.call('setChatPhoto', { photo: file }),
    send.editMedia('m', { type: 'photo', file }, { orSend: true }),
  ])
  expect(delivered(album?.payload ?? {}).media).toEqual([
    { type: 'photo', media: 'id' },
    { type: 'video', media: expect.any(InputFile) },
  ])
  expect([album?.files, raw?.files, edit?.files, edit?.otherwise?.files]).toEqual([true, true, true, true])
  expect(await contentOf(delivered(edit?.otherwise?.payload ?? {}).photo)).toBe('a')
})

test('the outbox stores 5 MiB a reply', () => {
  const half = 2.5 * 1024 * 1024
  const album = (extra: number) =>
    send.album([
      { type: 'photo', file: bytes(half) },
      { type: 'photo', file: bytes(half + extra) },
    ])
  expect(callsOf(album(0))).toHaveLength(1)
  expect(() => callsOf(album(1))).toThrow(/5242881 bytes.*5 MiB.*Give a path/)
})

test("a user's string or data is never read as a path", () => {
  const path = fileWith('secret.txt', 'secret')
  for (const written of [path, './secret.txt', pathToFileURL(path).href, { path }, { $file: { path } }]) {
    expect(() => send.document(written as string)).toThrow(/no file_id and no http\(s\) URL/)
  }
  const passedOn = JSON.parse(JSON.stringify({ $file: { path } }))
  expect(() => callsOf(send.call('sendDocument', { document: passedOn }))).toThrow(/reserved key "\$file"/)
})

test.each([
  [() => new InputFile(Readable.from(['a'])), /stream or a function/],
  [() => bytes(0), /no bytes/],
  [() => new InputFile(fileWith('empty.txt', '')), /is empty/],
  [() => new InputFile(folder), /is not a file/],
])('file %# is refused', (make, problem) => {
  expect(() => callsOf(send.document(make()))).toThrow(problem)
})
