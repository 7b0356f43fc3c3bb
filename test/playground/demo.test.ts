import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { PATIENTLY } from './client.ts'

test('with no token, npm start serves the examples and chats until its input ends', { timeout: 120_000 }, async () => {
  const demo = spawn(process.execPath, ['--import', 'tsx', 'examples/demo.ts'], {
    env: { ...process.env, BOT_TOKEN: '' },
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  onTestFinished(() => void demo.kill())
  let output = ''
  demo.stdout.on('data', (chunk) => {
    output += chunk
  })
  const url = /http:\/\/127\.0\.0\.1:\d+\//
  await expect.poll(() => output, PATIENTLY).toMatch(url)
  const bots = await fetch(`${url.exec(output)?.[0]}bots`)
  expect(await bots.json()).toEqual(['reference', 'booking', 'group', 'shop'])

  demo.stdin.end('/sum\n2\n3\n/done\n/work 50\n')
  expect(await once(demo, 'close')).toEqual([0, null])
  expect(output).toMatch(/Total: 2.*Total: 5.*Sum: 5.*Working\..*Done\./s)
})
