import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { startPlayground } from '../../src/tools/inspect/playground/index.ts'
import { drive, launchBrowser } from './browser.ts'
import { PATIENTLY } from './client.ts'
import { counterBot, counterFlow, createProject } from './project.ts'

const SLOW = { timeout: 240_000 }
const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAIAAAABCAYAAAD0In+KAAAAEUlEQVR42mNkYPj/n4GBgQEACwYCAMbNy7AAAAAASUVORK5CYII='
const soon = <Value>(read: () => Promise<Value>) => expect.poll(read, PATIENTLY)

let browser: Browser
beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(() => browser.close())

/** Each test also holds that the page throws nothing, breaks no rule of its policy and asks no other host. */
async function open(...files: string[]) {
  const playground = await startPlayground({ files, port: 0 })
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } })
  const faults: string[] = []
  page.setDefaultTimeout(PATIENTLY.timeout)
  page.on('pageerror', ({ message }) => faults.push(message))
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()))
  page.on('request', (request) => !request.url().startsWith(playground.url) && faults.push(request.url()))
  onTestFinished(async () => {
    const seen = [...faults]
    await page.close()
    await playground.close()
    expect(seen).toEqual([])
  })
  await page.goto(playground.url)
  const author = drive(page)
  return { ...author, page, url: playground.url, lastReply: () => soon(async () => (await author.replies()).at(-1)) }
}

test(
  'a dialogue moves the lit state, goes on after a crash, times out by the clock, and can be undone',
  SLOW,
  async () => {
    const { page, say, press, button, running, replies, lastReply, litStates, litTransitions } = await open(
      'examples/reference.ts',
      'examples/group/bot.ts',
    )
    await running()
    await press('Pause the clock')
    await say('/register')
    await soon(litStates).toEqual(['name'])
    await say('Ada')
    await soon(litStates).toEqual(['age'])
    expect(await litTransitions()).toContain('text')
    expect(await page.getByRole('region', { name: 'Conversation' }).textContent()).toContain('name: "Ada"')

    await press('Crash')
    await page.getByText('The bot is down').waitFor()
    await say('36')
    expect(await replies()).toEqual(['Name?', 'Age?'])
    await press('Restart')
    await soon(litStates).toEqual(['plan'])
    await press('Pro')
    await soon(replies).toEqual(['Name?', 'Age?', 'Plan?', 'Registered Ada, 36, Pro.'])
    expect(await page.locator('.by-bot .text b').textContent()).toBe('Ada')

    await say('/quiz')
    await lastReply().toBe('Q1: 2+2?')
    await press('Fire after 3s')
    await lastReply().toBe('Q2: 3+3?')
    await soon(litTransitions).toContain('after 3s')
    await press('Advance 10 seconds')
    await lastReply().toBe('Score: 0/3')

    await say('/work soon')
    const turn = (text: string) => page.locator('.turn', { has: page.locator(`.what b:text-is("${text}")`) })
    expect(await turn('/work soon').textContent()).toMatch(/failed at arguments/)
    expect(await turn('/register').textContent()).toContain('It matches command /register, which starts register.')
    await turn('Ada').getByRole('button').click()
    await soon(litStates).toEqual(['age'])
    await press('Go back to here')
    await soon(replies).toEqual(['Name?', 'Age?'])
    await say('70')
    await press('Free')
    await lastReply().toBe('Registered Ada, 70, Free.')

    await button('Save as test').click()
    const source = await page.getByRole('textbox', { name: "The test's source" }).inputValue()
    expect(source.match(/await alice.*/g)).toEqual([
      ...['/register', 'Ada', '70'].map((text) => `await alice.says('${text}')`),
      "await alice.presses('Free')",
    ])
    await page.keyboard.press('Escape')

    const inspector = String(await page.getByRole('link', { name: 'Stately' }).getAttribute('href'))
    expect(inspector).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/)
    expect((await fetch(inspector)).status).toBe(200)

    await page.getByRole('combobox', { name: 'Bot' }).selectOption('group')
    await button('Group').click()
    await say('/vote Pizza?')
    await button('Bob').click()
    await say('+1')
    await lastReply().toBe('So far: 1 for, 0 against.')
  },
)

test('the chat shows what Telegram would, and text stays text', SLOW, async () => {
  const { page, say, press, button, running, lastReply } = await open('test/playground/bots/gallery.ts')
  await running()
  const markup = '<img src=x onerror=alert(1)><b>&amp;'
  await say(markup)
  await lastReply().toBe(`Echo ${markup}`)
  expect(await page.locator('main img, .text b').count()).toBe(0)

  // Typing goes to the message field wherever the focus is, and the up arrow edits.
  await button('Alice').click()
  await page.keyboard.type('typo')
  await page.keyboard.press('Enter')
  await lastReply().toBe('Echo typo')
  await page.keyboard.press('ArrowUp')
  await say('mended')
  await lastReply().toBe('Now mended')

  await say('/styles')
  await page.locator('.text b > i', { hasText: 'and italic' }).waitFor()
  const links = await page.locator('.text a').all()
  expect(await Promise.all(links.map((link) => link.getAttribute('href')))).toEqual(['https://example.com/', null])
  await press('/keys')
  await press('My number')
  await lastReply().toBe('Contact Alice')
  await page.getByRole('group', { name: 'Reply keyboard' }).waitFor({ state: 'detached' })

  // By keyboard alone: the command menu, and then back through the chat to a button.
  await page.getByRole('textbox', { name: 'Message' }).focus()
  await page.keyboard.type('/b')
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('Enter')
  await lastReply().toBe('Press one.')
  for (const _stop of ['Commands', 'Reply', 'Site', 'Edit', 'Alert']) await page.keyboard.press('Shift+Tab')
  await page.keyboard.press('Enter')
  await page.getByRole('dialog').getByText('Alert shown.').waitFor()
  await page.keyboard.press('Enter')
  await press('Toast')
  await page.getByText('Toast shown.').waitFor()
  await press('Edit')
  await lastReply().toBe('Changed.')
  expect(await page.locator('.by-bot time').last().textContent()).toContain('edited')

  await page.getByRole('textbox', { name: 'Message' }).fill('two pixels')
  await page
    .locator('[type=file]')
    .setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: Buffer.from(PNG, 'base64') })
  await lastReply().toBe('Yours: two pixels')
  await soon(() => page.locator('.by-bot img').evaluate((image) => Reflect.get(image, 'naturalWidth'))).toBe(2)
  await button('Attach').click()
  await button('Location').click()
  await page.getByLabel('Latitude').fill('48.5')
  await page.keyboard.press('Enter')
  await lastReply().toBe('Location 48.5')

  await button('Group').click()
  await button('Add a user').click()
  await page.getByLabel('First name').fill('<Eve>')
  await press('Add')
  await lastReply().toBe('Welcome <Eve>')
  await button('<Eve>').click()
  await button('Reply').click()
  await say('Thanks')
  await lastReply().toBe('Echo Thanks to Welcome <Eve>')

  const background = () => page.evaluate('getComputedStyle(document.documentElement).backgroundColor')
  expect(await background()).toBe('rgb(255, 255, 255)')
  await button('Switch between light and dark').click()
  expect(await background()).toBe('rgb(23, 29, 38)')
})

test('a syntax error shows with its line until it is mended, and another page gets nowhere', SLOW, async () => {
  const project = createProject({ 'bot.ts': counterBot(), 'flows/counter.ts': 'export const counter = {\n  id: ,\n}' })
  const { page, url, say, lastReply, litStates } = await open(project.path('bot.ts'))
  expect(await page.getByRole('alert').textContent()).toContain('counter.ts:2')
  expect(await page.locator('.guilty').textContent()).toBe('  id: ,')
  await say('/count')
  project.save('flows/counter.ts', counterFlow('Count'))
  await lastReply().toBe('Go on.')
  await soon(litStates).toEqual(['counting'])
  expect(await page.getByRole('alert').count()).toBe(0)

  const site = createServer((_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).end())
  await once(site.listen(0, '127.0.0.1'), 'listening')
  const other = await browser.newPage()
  await other.goto(`http://127.0.0.1:${(site.address() as AddressInfo).port}/`)
  const body = JSON.stringify({ type: 'say', userId: 700_000_001, place: 'private', text: 'From elsewhere' })
  const outcomes = await other.evaluate(
    async ([url, body]) => {
      const tries = [
        fetch(`${url}bots/0/view`),
        fetch(`${url}bots/0/commands`, { method: 'POST', body, mode: 'no-cors' }),
        fetch(`${url}bots/0/commands`, { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
      ]
      return (await Promise.allSettled(tries)).map(({ status }) => status)
    },
    [url, body],
  )
  await other.close()
  site.close()
  expect(outcomes).toEqual(['rejected', 'rejected', 'rejected'])
  await say('From here')
  await lastReply().toBe('Count 1')
})
