import { request } from 'node:http'
import { expect, test } from 'vitest'
import { startPlayground } from '../../src/tools/inspect/playground/index.ts'
import { connect } from './client.ts'

const GALLERY = 'test/playground/bots/gallery.ts'

function statusOf(url: string, headers: Record<string, string>, body?: string) {
  return new Promise<number | undefined>((resolve, reject) => {
    const sent = request(url, { method: body ? 'POST' : 'GET', headers }, (response) => {
      resolve(response.statusCode)
      response.destroy()
    })
    sent.on('error', reject).end(body)
  })
}

test('it answers its own page alone, and says what is wrong with a command', async () => {
  const { origin, send, say, view } = await connect(GALLERY)
  const own = { origin, 'content-type': 'application/json' }
  const post = (headers: Record<string, string>) => statusOf(`${origin}/bots/0/commands`, headers, '{"type":"dismiss"}')
  const read = (headers: Record<string, string>) => statusOf(`${origin}/bots/0/view`, headers)
  const visit = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }
  expect([await post(own), await read({}), await statusOf(origin, visit)]).toEqual([200, 200, 200])
  const refused = [
    post({ ...own, origin: 'https://example.com' }),
    post({ ...own, origin: 'null' }),
    post({ ...own, 'content-type': 'text/plain' }),
    post({ 'content-type': 'application/json' }),
    post({ ...own, host: 'example.com', origin: 'http://example.com' }),
    read({ host: 'localhost.example.com' }),
    read({ origin: 'http://127.0.0.1:1' }),
    read({ 'sec-fetch-site': 'same-site' }),
    read(visit),
  ]
  expect(await Promise.all(refused)).toEqual(refused.map(() => 403))
  for (const path of ['/bots/1/view', '/__proto__', '/package.json', '/bots/0/file?id=__proto__'])
    expect(await statusOf(origin + path, {})).toBe(404)

  expect((await send({ type: 'explode' })).error).toContain('type')
  expect((await send({ type: 'advance', by: 'soon' })).error).toContain('ms, s, m, h and d')
  expect((await send({ type: 'advance', by: '9999d' })).error).toContain('3650d')
  expect((await send({ type: 'goBack', turn: 7 })).error).toContain('Turn 7 is not kept')
  expect((await say('x'.repeat(4097))).error).toContain('4096')
  expect((await view()).people[0]?.messages).toEqual([])
})

test('a file that somebody sent is never served as a page', async () => {
  const { origin, send, view } = await connect(GALLERY)
  const base64 = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"><script>1</script></svg>').toString('base64')
  const userId = (await view()).people[0]?.id ?? 0
  await send({
    type: 'files',
    userId,
    place: 'private',
    files: [{ name: 'a.png', mimeType: 'image/png', base64 }],
    caption: '',
  })
  const id = (await view()).people[0]?.messages[0]?.photo?.[0]?.file_id
  const { headers } = await fetch(`${origin}/bots/0/file?id=${id}`)
  expect([headers.get('content-type'), headers.get('content-disposition')]).toEqual([
    'application/octet-stream',
    'attachment',
  ])
})

test('wrong options are refused', async () => {
  await expect(startPlayground({ files: [] })).rejects.toThrow('at least one file')
  await expect(startPlayground({ files: ['missing.ts'] })).rejects.toThrow('There is no file missing.ts')
  await expect(startPlayground({ files: [GALLERY], port: 70_000 })).rejects.toThrow('from 0 to 65535')
  const first = await startPlayground({ files: [GALLERY, GALLERY], port: 0 })
  const port = Number(new URL(first.url).port)
  await expect(startPlayground({ files: [GALLERY], port })).rejects.toThrow(`Port ${port} is in use`)
  await first.close()
})
