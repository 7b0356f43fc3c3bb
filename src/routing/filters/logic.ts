import type { HandlerContext } from '../context.ts'
import {
  andThen,
  type FilterExample,
  type FilterNode,
  identityOf,
  type MatchResult,
  NO_DATA,
  partsOf,
  Rejection,
  testWith,
} from './node.ts'

/** All must match, in order. Each sees the data of those before it. */
export function allOf(nodes: readonly FilterNode[]): FilterNode {
  const parts = nodes.flatMap(partsOf)
  if (parts.length === 1 && parts[0]) return parts[0]
  const testFrom = (index: number, ctx: HandlerContext, data: object): MatchResult | Promise<MatchResult> => {
    const part = parts[index]
    if (!part) return data
    return andThen(testWith(part, ctx, data), (outcome) => {
      if (!(outcome instanceof Rejection)) {
        return testFrom(index + 1, ctx, outcome === NO_DATA ? data : { ...data, ...outcome })
      }
      const passed = parts.slice(0, index).map(({ description }) => description)
      return new Rejection(outcome.filter, outcome.reason, outcome.usage, passed)
    })
  }
  const kindLists = parts.flatMap(({ kinds }) => (kinds ? [kinds] : []))
  return {
    parts,
    description: parts.map(({ description }) => description).join(' and ') || 'anything',
    identity: `all(${parts.map(identityOf).join()})`,
    test: (ctx) => testFrom(0, ctx, NO_DATA),
    kinds: kindLists[0]?.filter((kind) => kindLists.every((kinds) => kinds.includes(kind))),
    keys: parts.find(({ keys }) => keys)?.keys,
    commands: parts.find(({ commands }) => commands)?.commands,
    syntax: parts.find(({ syntax }) => syntax)?.syntax,
    audience: parts.every(({ audience }) => audience),
    async: parts.some(({ async }) => async),
    example: exampleOfAll(parts),
  }
}

function exampleOfAll(parts: readonly FilterNode[]): FilterExample | undefined {
  const { text: _, ...example }: FilterExample = Object.assign({}, ...parts.map((part) => part.example))
  const texts = parts.flatMap((part) => part.example?.text ?? [])
  const text = [...texts, ...(texts.length > 1 ? [texts.join(' ')] : [])].find((candidate) =>
    parts.every((part) => part.acceptsText?.(candidate) ?? true),
  )
  if (text !== undefined) return { ...example, text }
  return texts.length === 0 && Object.keys(example).length > 0 ? example : undefined
}

const both = <Item>(left?: readonly Item[], right?: readonly Item[]): Item[] | undefined =>
  left && right && [...new Set([...left, ...right])]

export function eitherOf(left: FilterNode, right: FilterNode): FilterNode {
  const description = `(${left.description} or ${right.description})`
  const { acceptsText: leftAccepts } = left
  const { acceptsText: rightAccepts } = right
  return {
    description,
    identity: `either(${identityOf(left)},${identityOf(right)})`,
    test: (ctx) =>
      andThen(left.test(ctx), (first) => {
        if (!(first instanceof Rejection)) return first
        return andThen(right.test(ctx), (second) => {
          if (!(second instanceof Rejection)) return second
          const reason = first.reason === second.reason ? first.reason : `${first.reason}, and ${second.reason}`
          return new Rejection(description, reason, first.usage ?? second.usage)
        })
      }),
    kinds: both(left.kinds, right.kinds),
    keys: both(left.keys, right.keys),
    exact: Boolean(left.exact && right.exact),
    commands: both(left.commands, right.commands),
    audience: Boolean(left.audience && right.audience),
    async: Boolean(left.async || right.async),
    example: left.example ?? right.example,
    ...(leftAccepts && rightAccepts && { acceptsText: (text) => leftAccepts(text) || rightAccepts(text) }),
  }
}

export function oppositeOf(node: FilterNode): FilterNode {
  const description = node.parts ? `not (${node.description})` : `not ${node.description}`
  const rejection = new Rejection(description, `${node.description} matched`)
  const { acceptsText } = node
  return {
    description,
    identity: `not(${identityOf(node)})`,
    test: (ctx) => andThen(node.test(ctx), (outcome) => (outcome instanceof Rejection ? NO_DATA : rejection)),
    audience: Boolean(node.audience),
    async: Boolean(node.async),
    ...(acceptsText && { acceptsText: (text) => !acceptsText(text) }),
  }
}
