import { expect, test } from 'vitest'
import { z } from 'zod'
import { schemaSamples, textMatching } from '../../src/tools/testing/model/schema-samples.ts'

test.each([
  [z.int().min(1).max(120), ['61', '1', '0', '2', '120', '119', '121', '61.5']],
  [z.number().positive(), ['0.02', '0', '-0.01', '0.01']],
  [z.int().multipleOf(5).max(20), ['10', '20', '15', '25', '12.5', '0', '-1']],
  [z.string().min(2).max(4), ['xx', 'x', 'xxxx', 'xxxxx']],
  [z.string().max(5000), []],
  [z.email(), ['ann@example.com']],
  [z.enum(['a', 'b']).optional(), ['a', 'b']],
  [z.union([z.literal('none'), z.url()]), ['none', 'https://example.com']],
  [z.string().transform(Number).pipe(z.int().min(3).max(3)), ['3', '2', '4', '3.5']],
  [z.date().max(new Date('2030-02-01')), ['2030-02-01', '2030-01-31', '2030-02-02']],
  [z.custom(), []],
])('boundaries of schema %#', (schema, samples) => {
  expect(schemaSamples(schema)).toEqual(samples)
})

test.each([
  /^[A-Z]{2}-\d{3}$/,
  /^\+?\d{7,15}$/,
  /^(cat|dog)s? (?:\w+\.){2}[^a-z1]$/,
  /^#(?<hex>[0-9a-f]{2}){3}$/,
  /^\p{Lu}\p{Script=Cyrillic}+$/u,
])('a text is found for %s', (pattern) => {
  expect(textMatching(pattern.source)).toMatch(pattern)
})
