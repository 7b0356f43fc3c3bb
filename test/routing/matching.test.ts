import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { getShortestPaths } from 'xstate/graph'
import { z } from 'zod'
import { splitWords } from '../../src/routing/filters/command-words.ts'
import { is } from '../../src/routing/public.ts'

const said = (text: string) => ({ type: 'text', text })
const commanded = (line: string) => {
  const [, command = '', args = ''] = /^\/(\S+)\s*(.*)$/s.exec(line) ?? []
  return { type: `command.${command}`, command, args }
}
const loosely = { ignoreCase: true, ignoreAccents: true }

describe('text', () => {
  test.each([
    [is.text.equals('yes'), [' yes\u00a0', 'y\u200bes'], ['Yes', 'yes!']],
    [is.text.equals('é'), ['e\u0301'], ['e']],
    [is.text.equals('❤'), ['❤\ufe0f'], ['❤❤']],
    [
      is.text.equals(['Straße', 'ΟΔΟΣ', 'İzmir'], { ignoreCase: true }),
      ['STRASSE', 'STRAẞE', 'οδος', 'izmir'],
      ['strase'],
    ],
    [is.text.equals(['Łódź', 'ёж', 'мой', 'कि'], loosely), ['LODZ', 'Еж'], ['мои', 'क']],
    [is.text.contains('e'), ['tea'], ['the\u0301']],
    [is.text.contains('a.*'), ['is a.* here'], ['abc']],
    [is.text.contains(['red', 'big'], { all: true }), ['big and red'], ['red']],
    [is.text.startsWith('hi there'), ['hi \n there!'], ['oh hi there']],
    [is.text.endsWith('?'), ['why? '], ['? no']],
    [
      is.text.word('cat'),
      ['cat', 'a cat.', 'concat cat', "cat's", '😀cat'],
      ['cats', 'concat', 'cat5', 'écat', '𝐀cat'],
    ],
    [is.text.word('кот', loosely), ['Мой КОТ спит'], ['котлета', 'скот']],
    [is.text.word('寿司'), ['私は寿司が好きです'], ['私は']],
    [is.text.word('क'), ['क ख'], ['कि']],
    [is.text.word('c++'), ['I like c++!'], ['abc++']],
    [is.text.near('status'), ['status', 'statu', 'stetus'], ['stat', 'Statis']],
    [is.text.near('status', { distance: 2, ignoreCase: true }), ['STAT'], ['sta']],
    [is.label('🛒 Cart'), ['🛒 cart'], ['Cart']],
  ])('$0.description', (filter, accepted, refused) => {
    expect(accepted.filter((text) => !filter({ event: said(text) }))).toEqual([])
    expect(refused.filter((text) => filter({ event: said(text) }))).toEqual([])
    expect(filter({ event: said(filter.example?.text ?? '') })).toBe(true)
  })

  test('gives the term, the nearest term and the captures', () => {
    expect(is.text.equals(['Tea', 'Coffee'], loosely).match(said('coffee'))).toEqual({ text: 'coffee', term: 'Coffee' })
    expect(is.text.near(['cart', 'card'], { distance: 2 }).match(said('cards'))).toMatchObject({
      term: 'card',
      distance: 1,
    })
    expect(is.text.regex(/#(\d+)/).match(said('see #12'))?.match[1]).toBe('12')
  })

  test('a global or sticky regex matches every time', () => {
    const filter = is.text.regex(/b/gy)
    expect([1, 2, 3].map(() => filter({ event: said('ab') }))).toEqual([true, true, true])
  })
})

describe('templates', () => {
  test.each([
    ['My name is {name}', {}, 'My  name\nis Ada  Lovelace ', { name: 'Ada  Lovelace' }],
    ['My name is {name}', {}, 'My name is ', undefined],
    ['My name is {name}', {}, 'my name is Ada', undefined],
    ['grüße an {name}!', loosely, 'GRUSSE AN Zoë Weiß!', { name: 'Zoë Weiß' }],
    ['{from} to {to}', {}, 'A to B to C', { from: 'A', to: 'B to C' }],
    ['({a}) $', {}, '(1) 2) $', { a: '1) 2' }],
    ['ab{x}ba', {}, 'aba', undefined],
    ['plain', {}, 'plain text', undefined],
    ['{__proto__}!', {}, 'x!', JSON.parse('{"__proto__":"x"}')],
    ['{a} {b} {c} {d} {e} {f}!', {}, 'x '.repeat(2048), undefined],
  ])('%s on %j, %#', (template, options, text, params) => {
    expect(is.text.template(template, options).match(said(text))?.params).toEqual(params)
  })

  test('gives back what was put in', () => {
    const value = fc.string({ unit: 'grapheme', minLength: 1 }).map((text) => `x${text.replaceAll('|', '')}x`)
    const filter = is.text.template('Größe {a} | {b}', loosely)
    fc.assert(
      fc.property(value, value, (a, b) => {
        expect(filter.match(said(`GROSSE ${a} | ${b}`))?.params).toEqual({ a, b })
      }),
      { seed: 4 },
    )
  })
})

describe('arguments', () => {
  test.each([
    ['a  b\nc', ['a', 'b', 'c']],
    ['"a b" c', ['a b', 'c']],
    ['“a b” «c d» „e f“', ['a b', 'c d', 'e f']],
    ["don't 'it's fine'", ["don't", "it's fine"]],
    ['"never closed', ['"never', 'closed']],
    ['"" "say \\"hi\\"" C:\\dir', ['', 'say "hi"', 'C:\\dir']],
  ])('%j', (text, words) => {
    expect(splitWords(text).map(({ value }) => value)).toEqual(words)
  })

  test('quoting keeps any words', () => {
    fc.assert(
      fc.property(fc.array(fc.string()), (words) => {
        const line = words.map((word) => `"${word.replace(/["\\]/g, '\\$&')}"`).join(' ')
        expect(splitWords(line).map(({ value }) => value)).toEqual(words)
      }),
      { seed: 4 },
    )
  })

  const number = z.coerce.number()
  test.each([
    [z.tuple([number, z.string()]), '5 "a b"', [5, 'a b']],
    [z.tuple([number]), '', undefined],
    [z.tuple([number]), '1 2', undefined],
    [z.array(number), '1 2 3', [1, 2, 3]],
    [z.object({ days: number, why: z.string() }), '3 spam,  "and" eggs', { days: 3, why: 'spam,  "and" eggs' }],
    [z.object({ days: number, why: z.string() }), '3 "spam eggs"', { days: 3, why: 'spam eggs' }],
    [z.object({ days: number.default(1) }), '', { days: 1 }],
    [z.object({ to: z.string(), tags: z.array(z.string()) }), 'me a b', { to: 'me', tags: ['a', 'b'] }],
    [z.tuple([number.min(5000), z.enum(['kg', 'g'])]).transform(([n]) => n), '6000 g', 6000],
    [number, '', undefined],
    [z.string(), 'a "b" c', 'a "b" c'],
  ])('schema %#', (args, text, expected) => {
    const filter = is.command('x', { args })
    expect(filter.match(commanded(`/x ${text}`))?.args).toEqual(expected)
    expect(filter({ event: commanded(filter.example?.text ?? '') })).toBe(true)
  })
})

describe('combining', () => {
  test('runs in order, stops early and hands data on', () => {
    const calls: string[] = []
    const step = (name: string, answer: boolean) => is(name, () => calls.push(name) > 0 && answer)
    expect(step('a', false).and(step('b', true)).or(step('c', true)).or(step('d', true))({ event: said('') })).toBe(
      true,
    )
    expect(calls).toEqual(['a', 'c'])
    const doubled = is.text.template('{n}!').and(({ params }) => ({ double: Number(params.n) * 2 }))
    expect(doubled.match(said('4!'))).toEqual({ text: '4!', params: { n: '4' }, double: 8 })
    expect(doubled.not().match(said('4'))).toEqual({})
  })

  test('describes itself, and gives only an example that fits', () => {
    const filter = is.text.contains('a').and(is.text.contains('b')).and(is.chat('group').or(is.sender.bot()).not())
    expect(filter.name).toBe('text contains "a" and text contains "b" and not (chat is group or sender is a bot)')
    expect(filter.example).toEqual({ text: 'a b' })
    expect(is.text().and(is.text.regex(/^\d$/)).example).toBeUndefined()
  })

  test('serves as a guard under xstate/graph', () => {
    const machine = createMachine({
      initial: 'open',
      states: { open: { on: { text: { guard: is.text.equals('+1').and(is.idle()), target: 'voted' } } }, voted: {} },
    })
    const paths = getShortestPaths(machine, { events: [said('no'), said('+1')] })
    expect(paths.find(({ state }) => state.value === 'voted')?.steps.at(-1)?.event).toEqual(said('+1'))
  })

  test.each([is.sender.admin(), is('slow', async () => true), is('slow', () => Promise.reject(new Error('late')))])(
    'an async filter is refused as a guard',
    (filter) => {
      expect(() => is.text().and(filter)({ event: said('a') })).toThrow(/is async, and a flow's guards cannot wait/)
    },
  )
})

test('chance holds its rate, and decides the same for one update', () => {
  const events = Array.from({ length: 2000 }, (_, update_id) => ({ type: 'text', update: { update_id } }))
  const hits = (filter: ReturnType<typeof is.chance>) => events.filter((event) => filter({ event })).length
  const quarter = is.chance(0.25, { seed: 'a' })
  expect(hits(quarter)).toBeGreaterThan(430)
  expect(hits(quarter)).toBeLessThan(570)
  expect(hits(quarter.and(quarter))).toBe(hits(quarter))
  expect(hits(quarter.and(is.chance(0.25, { seed: 'b' })))).toBeLessThan(180)
  expect([hits(is.chance(0)), hits(is.chance(1))]).toEqual([0, 2000])
})

test.each([
  [() => is.text.contains(' '), /not blank/],
  [() => is.text.equals([]), /empty list/],
  [() => is.text.equals('a', { ignorecase: true } as never), /no option "ignorecase".*ignoreCase/],
  [() => is.text({ in: 'title' as never }), /'text', 'caption'/],
  [() => is.text.regex('a' as never), /regular expression/],
  [() => is.text.template('{a}{b}'), /two placeholders in a row/],
  [() => is.text.template('{a} {a}'), /a name twice/],
  [() => is.text.template('{a'), /no partner/],
  [() => is.command('/Do-It'), /Use "do_it"/],
  [() => is.command('x', { argCount: { min: 2, max: 1 } }), /greatest "argCount" is 1/],
  [() => is.deepLink('a b'), /No link can carry/],
  [() => is.callback('é'.repeat(33)), /64 bytes/],
  [() => is.sender.id('1' as never), /whole numbers/],
  [() => is.chat('dm' as never), /'private', 'group'/],
  [() => is.media('image' as never), /'photo'/],
  [() => is.chance(50), /from 0 to 1/],
  [() => is.flow(createMachine({ id: 'f', initial: 'a', states: { a: {} } }), 'b'), /"f" is "b". Use 'a'/],
  [() => is.update('message:nonsense' as never), /Invalid L2 filter/],
  [() => is('a date', () => new Date()).match(said('')), /not plain data/],
  [
    () =>
      is('a chat', () => ({ chat: 1 }))
        .and(is.text())
        .match(said('')),
    /would hide ctx.chat/,
  ],
])('bad input %#', (make, message) => {
  expect(make).toThrow(message)
})
