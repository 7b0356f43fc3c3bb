import fc from 'fast-check'
import { expect, test } from 'vitest'
import { printListing } from '../../src/tools/cli/terminal/listing.ts'
import { jsonOf, printable } from '../../src/tools/cli/terminal/printable.ts'
import { Terminal } from '../../src/tools/cli/terminal/terminal.ts'
import { VirtualClock } from '../../src/tools/testing/virtual-clock.ts'
import { CONTROLS, recorder } from './support.ts'

function terminalOn(isTTY) {
  const streams = { stdout: recorder(isTTY), stderr: recorder(isTTY) }
  const clock = new VirtualClock(0)
  return { ...streams, clock, terminal: new Terminal(streams, clock) }
}

test('any text becomes printable, and means the same inside JSON', () => {
  const character = fc.oneof(
    fc.integer({ min: 0, max: 0xa0 }),
    fc.integer({ min: 0x2020, max: 0x2070 }),
    fc.nat(0xffff),
  )
  const text = fc.array(character).map((codes) => String.fromCharCode(...codes))
  fc.assert(
    fc.property(text, (given) => {
      expect(printable(given)).not.toMatch(CONTROLS)
      expect(JSON.parse(printable(jsonOf({ [given]: given })))).toEqual({ [given]: given })
    }),
    { seed: 1, numRuns: 300 },
  )
})

test('progress shows only once work takes long, and is rare in a log', () => {
  const { terminal, clock, stderr } = terminalOn(false)
  const advance = terminal.progress('Replaying')
  for (let done = 0; done <= 6000; done += 100) {
    clock.step(done)
    advance(done, 6000)
  }
  expect(stderr.text).toBe('Replaying: 500 of 6,000\nReplaying: 5,500 of 6,000\n')
})

test('at a terminal, progress stays on one line, which a result clears', async () => {
  const { terminal, clock, stderr, stdout } = terminalOn(true)
  let finish = () => {}
  const working = terminal.during('Erasing', new Promise((resolve) => (finish = resolve)))
  while (clock.step(2500));
  finish()
  await working
  terminal.print('Erased.')
  expect(stderr.text).toBe('\r\x1b[KErasing, seconds: 1\r\x1b[KErasing, seconds: 2\r\x1b[K')
  expect([stdout.text, clock.step(10_000)]).toEqual(['Erased.\n', false])
})

test.each([0, 1, 999, 1000, 2500])('a listing of %i items loses none', async (length) => {
  const items = Array.from({ length }, (_, index) => ({ index }))
  const listing = { columns: { N: ({ index }) => index }, none: 'None.' }
  const [table, json] = [terminalOn(false), terminalOn(false)]
  await printListing(table.terminal, items, listing)
  await printListing(json.terminal, items, { ...listing, json: true })
  expect(table.stdout.text.split('\n').slice(1, -1)).toEqual(items.map(({ index }) => String(index)))
  expect(JSON.parse(json.stdout.text)).toEqual(items)
})
