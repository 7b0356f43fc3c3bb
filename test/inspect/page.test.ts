import { once } from 'node:events'
import { createServer } from 'node:http'
import { build } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { sum } from '../../examples/reference/sum.ts'
import { launchBrowser } from '../playground/browser.ts'
import { inspected, until } from './support.ts'

/** Stands in for Stately's page, on an origin of its own, with the receiver from Stately's package. */
async function localViewer() {
  const contents = `import { createBrowserReceiver } from '@statelyai/inspect'
    window.received = []
    createBrowserReceiver().subscribe((event) => received.push(event))`
  const { outputFiles } = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false })
  const requests = []
  const server = createServer(({ url }, response) => {
    requests.push(url)
    if (url === '/viewer.js') response.writeHead(200, { 'content-type': 'text/javascript' }).end(outputFiles[0].text)
    else response.writeHead(200, { 'content-type': 'text/html' }).end('<script src="/viewer.js"></script>')
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { requests, viewer: `http://127.0.0.1:${server.address().port}/` }
}

test('the viewer gets nothing until it is opened, and then one actor across a restart of the bot', async () => {
  const [{ viewer, requests }, browser] = await Promise.all([localViewer(), launchBrowser()])
  onTestFinished(() => browser.close())
  const define = (bot) => bot.command('sum', sum)
  const first = await inspected(define, { viewer })
  const { url } = first.plugin
  for (const text of ['/sum', '1']) first.user.says(text)
  await first.user.chat.waitFor('Total: 1')

  const page = await browser.newPage()
  await page.goto(url, { waitUntil: 'load' })
  expect([requests, page.frames().length]).toEqual([[], 1])
  await page.getByRole('button', { name: 'Open the inspector' }).click()
  const frame = await until(() => page.frames().find((candidate) => candidate.url() === viewer))
  const receivedUpTo = async (total) => {
    await frame.waitForFunction((wanted) => window.received?.at(-1)?.snapshot?.context.total === wanted, total)
    return frame.evaluate(() => window.received.map(({ type }) => type.replace('@xstate.', '')).join(' '))
  }
  expect(await receivedUpTo(1)).toBe('actor event snapshot event snapshot')

  await first.bot.stop()
  await first.emulator.close()
  await page.getByText('Waiting for the bot').waitFor()
  const second = await inspected(define, { viewer, port: Number(new URL(url).port) }, first)
  second.user.says('2')
  expect(await receivedUpTo(3)).toBe('actor event snapshot event snapshot event snapshot')

  await frame.goto(viewer)
  expect(await receivedUpTo(3)).toBe('actor event snapshot')
})
