import { type FilterQuery, matchFilter } from 'grammy'
import { checkSome, show } from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import { andThen, type FilterNode, leaf } from './node.ts'

const SHORTCUTS: Readonly<Record<string, readonly string[]>> = {
  '': ['message', 'channel_post'],
  msg: ['message', 'channel_post'],
  edit: ['edited_message', 'edited_channel_post'],
}

/** grammY's filter queries, of which any may match. */
export function queryNode(queries: readonly FilterQuery[]): FilterNode {
  checkSome('A filter query', queries)
  const matches = matchFilter([...queries])
  const kinds = queries.flatMap((query) => {
    const [kind = ''] = query.split(':')
    return SHORTCUTS[kind] ?? kind
  })
  const example = queries.some((query) => /^(message|msg|)(:text)?$/.test(query)) ? { text: 'hello' } : undefined
  return leaf(
    { description: queries.join(' | '), kinds: [...new Set(kinds)], example },
    (ctx) => matches(ctx) || 'the update is something else',
  )
}

const serials = new WeakMap<object, number>()
let lastSerial = 0

/** Tells apart filters that rest on different functions or schemas. */
export function serialOf(value: object): number {
  if (!serials.has(value)) serials.set(value, ++lastSerial)
  return serials.get(value) as number
}

/** The author's own function. */
export function functionNode(description: string, test: (ctx: HandlerContext) => unknown): FilterNode {
  const facts = {
    description,
    identity: `function ${serialOf(test)}`,
    async: test.constructor.name === 'AsyncFunction',
  }
  return leaf(facts, (ctx) =>
    andThen(test(ctx), (answer) => {
      if (!answer) return `it gave ${show(answer)}`
      if (typeof answer === 'function') {
        throw new TypeError(`The filter "${description}" gave a function. Did you leave out the () after its name?`)
      }
      if (typeof answer !== 'object') return true
      if (Object.getPrototypeOf(answer) === Object.prototype) return answer
      throw new TypeError(
        `The filter "${description}" gave an object that is not plain data. Give true or false, or name it: { found }.`,
      )
    }),
  )
}
