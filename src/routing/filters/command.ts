import { z } from 'zod'
import type { CommandEvent } from '../../chart/events.ts'
import { checkCount, checkName, checkOptions, checkSome, listOf, type OneOrMore, show } from '../../checks.ts'
import type { HandlerContext } from '../context.ts'
import { accepts, argumentReader, wordsOf } from './command-arguments.ts'
import { checkCommandName } from './command-names.ts'
import { type Filter, filterOf } from './filter.ts'
import { MESSAGE_UPDATES } from './keys.ts'
import { allOf } from './logic.ts'
import { type FilterNode, leaf, Rejection } from './node.ts'
import { serialOf } from './sources.ts'
import { compileTemplate, type Params } from './template.ts'
import { statelessRegex, type WithMessage } from './text.ts'

/** A name, a name with its aliases, or a pattern for names. */
export type CommandName = OneOrMore<string> | RegExp
type ArgCount = number | { readonly min?: number; readonly max?: number }

export interface ArgumentOptions<Schema> {
  /** Parses what follows the command. A tuple, an array or an object gets its words, any other schema all of it. */
  readonly args?: Schema
  /** How many words must follow the command. */
  readonly argCount?: ArgCount
  /** The arguments, as `/help` and the usage reply show them: `'<user> [reason]'`. Default: made from the schema. */
  readonly usage?: string
}

export const ARGUMENT_OPTIONS = ['args', 'argCount', 'usage']

/** What a command filter gives: the arguments, and the match of a pattern. */
export type CommandData<Name, Schema> = {
  readonly args: Schema extends z.ZodType ? z.output<Schema> : string
} & (Name extends RegExp ? { readonly match: RegExpExecArray } : object)

/** `ctx.match` holds the arguments, unless the route's data has a `match` of its own. */
export type CommandMatch<Data> = 'match' extends keyof Data ? unknown : { readonly match: string }

/** What a filter proves of a context: it is a command. */
export type WithCommand = WithMessage & { readonly event: CommandEvent }

const commandOf = ({ event }: HandlerContext): CommandEvent | undefined =>
  event.type.startsWith('command.') ? (event as CommandEvent) : undefined

const nameIn = (event: CommandEvent): string => event.type.slice('command.'.length)

const argsIn = (ctx: HandlerContext): string => commandOf(ctx)?.args ?? ''

/** With no name, any command. */
export function commandNameNode(given: CommandName | undefined): FilterNode {
  const node = (facts: Omit<FilterNode, 'test'>, match: (name: string) => object | undefined): FilterNode =>
    leaf({ kinds: MESSAGE_UPDATES, commands: [], ...facts }, (ctx) => {
      const event = commandOf(ctx)
      if (!event) return 'it is no command for this bot'
      const data = match(nameIn(event))
      return data ? { args: event.args ?? '', ...data } : 'it is another command'
    })
  if (given === undefined) return node({ description: 'any command' }, () => ({}))
  if (given instanceof RegExp) {
    const regex = statelessRegex('is.command', given)
    return node({ description: `command matching ${regex}` }, (name) => {
      const match = regex.exec(name)
      return match ? { match } : undefined
    })
  }
  const names = [...new Set(listOf(given))]
  checkSome('A command', names)
  names.forEach(checkCommandName)
  const facts = {
    description: `command ${names.map((name) => `/${name}`).join(' | ')}`,
    keys: names.map((name) => `command.${name}`),
    exact: true,
    commands: [{ names }],
    example: { text: `/${names[0]}` },
  }
  return node(facts, (name) => (names.includes(name) ? {} : undefined))
}

function rangeOf(count: ArgCount = {}): { min: number; max: number } {
  if (typeof count !== 'number') checkOptions('"argCount"', count, ['min', 'max'])
  const { min = 0, max = Number.MAX_SAFE_INTEGER } = typeof count === 'number' ? { min: count, max: count } : count
  checkCount('The least "argCount"', min, 0, 4096)
  checkCount('The greatest "argCount"', max, min)
  return { min, max }
}

/** The filters on what follows the command that `name` matches. */
export function argumentNodes(name: FilterNode, { args, argCount, usage }: ArgumentOptions<unknown>): FilterNode[] {
  if (args === undefined && argCount === undefined && usage === undefined) return []
  if (args !== undefined && !(args instanceof z.core.$ZodType)) {
    throw new TypeError(`The option "args" of ${name.description} is no zod schema. Give one such as z.tuple([...]).`)
  }
  if (usage !== undefined) checkName('The option "usage"', usage)
  const { min, max } = rangeOf(argCount)
  const reader = args && argumentReader(args)
  const more = max === min ? [] : max === min + 1 ? ['[text]'] : ['[text…]']
  const syntax = usage ?? reader?.syntax ?? [...Array<string>(min).fill('<text>'), ...more].join(' ')
  const description = `arguments ${syntax || '(none)'}`
  const fitsCount = (text: string): boolean => {
    const count = argCount === undefined ? min : wordsOf(text).length
    return count >= min && count <= max
  }
  const acceptsText = (text: string): boolean => {
    const given = text.replace(/^\S+\s*/, '')
    return fitsCount(given) && (!args || accepts(args, reader?.read(given)))
  }
  const command = name.example?.text
  const facts = {
    description,
    identity: `arguments ${args ? serialOf(args) : ''} ${min} ${max}`,
    syntax,
    acceptsText,
    example: command ? { text: `${command} ${reader?.example ?? '1 '.repeat(min)}`.trim() } : undefined,
  }
  const test = (ctx: HandlerContext): object => {
    const refuse = (reason: string): Rejection =>
      new Rejection(description, reason, `/${nameIn(ctx.event as CommandEvent)} ${syntax}`.trim())
    if (!fitsCount(argsIn(ctx))) return refuse(`the number of arguments is ${wordsOf(argsIn(ctx)).length}`)
    if (!args) return {}
    const parsed = z.safeParse(args, reader?.read(argsIn(ctx)))
    if (parsed.success) return { args: parsed.data }
    const problems = parsed.error.issues.map(({ path, message }) => [...path.map(String), message].join(': '))
    return refuse(problems.join('; '))
  }
  return [leaf(facts, test)]
}

/** A command for this bot, in any letter case: by name, by a name and its aliases, by pattern, or any. Gives `args`. */
export function command<const Name extends CommandName = string, Schema extends z.ZodType | undefined = undefined>(
  name?: Name,
  options: ArgumentOptions<Schema> = {},
): Filter<CommandData<Name, Schema>, WithCommand> {
  checkOptions('is.command', options, ARGUMENT_OPTIONS)
  const named = commandNameNode(name)
  return filterOf(allOf([named, ...argumentNodes(named, options)]))
}

/** `/start` with a payload: any, or one that fits a template such as `'ref_{id}'`. Gives `payload` and `params`. */
export function deepLink<const Template extends string = '{payload}'>(
  template: Template = '{payload}' as Template,
): Filter<{ readonly payload: string; readonly params: Params<Template> }, WithCommand> {
  checkName('The deep link', template)
  const { match, example } = compileTemplate(template, {})
  if (!/^[\w-]{1,64}$/.test(example)) {
    throw new TypeError(`No link can carry the payload ${show(template)}: it is 1 to 64 of A-Z, a-z, 0-9, _ and -.`)
  }
  const facts = {
    description: `payload ${show(template)}`,
    example: { text: `/start ${example}` },
    acceptsText: (text: string) => match(text.replace(/^\S+/, '')) !== undefined,
  }
  const payload = leaf(facts, (ctx) => {
    const params = match(argsIn(ctx))
    return params ? { payload: argsIn(ctx), params } : 'the payload is missing or different'
  })
  // A link is nothing to list in /help.
  return filterOf(allOf([{ ...commandNameNode('start'), commands: [] }, payload]))
}
