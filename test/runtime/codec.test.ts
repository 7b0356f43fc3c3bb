import fc from 'fast-check'
import { expect, test } from 'vitest'
import { pack, unpack } from '../../src/kernel/codec.ts'
import { fromKeyPart, keyPart } from '../../src/kernel/format.ts'

const stored = (value) => unpack(JSON.parse(JSON.stringify(pack(value, 'context'))))

test('whatever is accepted comes back the same', () => {
  const key = fc.oneof(fc.string(), fc.constantFrom('$', 'v', '__proto__', 'toJSON', 'xstate$$type'))
  const anything = fc.anything({
    key,
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withUnicodeString: true,
  })
  fc.assert(
    fc.property(fc.oneof(anything, fc.uint8Array()), (value) => void expect(stored(value)).toStrictEqual(value)),
    { seed: 7, numRuns: 1500 },
  )
})

test('text that looks like a stored tag stays what it was', () => {
  const value = JSON.parse('{"$":"Date","v":0,"__proto__":{"admin":true}}')
  expect(stored(value)).toStrictEqual(value)
  expect(stored(value).admin).toBeUndefined()
})

const circular = { list: [] }
circular.list.push(circular)

test.each([
  [{ a: { b: [0, () => 1] } }, 'context.a.b[1] is a function'],
  [{ db: new (class Client {})() }, 'context.db is an instance of Client'],
  [{ error: new Error('x') }, 'context.error is an instance of Error'],
  [{ pattern: /x/ }, 'context.pattern is an instance of RegExp'],
  [{ when: new (class Later extends Date {})() }, 'context.when is an instance of Later'],
  [{ id: Symbol('x') }, 'context.id is a symbol'],
  [{ inner: { [Symbol('x')]: 1 } }, 'context.inner is an object with symbol keys'],
  [{ set: new Set([Promise.resolve()]) }, 'context.set[0] is an instance of Promise'],
  [circular, 'context.list[0] is a reference to something that contains it'],
])('refusal %# names the path', (value, message) => {
  expect(() => pack(value, 'context')).toThrow(message)
})

test('any text makes a key of its own, with no control character', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom('%', '0', 'a', '\0', '\n', '\ud800', '\udc00', '😀') }), (text) => {
      expect(fromKeyPart(keyPart(text))).toBe(text)
      expect(keyPart(text)).not.toMatch(/[\p{Cc}\p{Cs}]/u)
    }),
    { seed: 7, numRuns: 300 },
  )
})
