import type { Context, Middleware } from 'grammy'
import type { AnyStateMachine } from 'xstate'
import type { z } from 'zod'
import type { OneOrMore } from '../checks.ts'
import type { Aspect } from './aspects/layer.ts'
import { type ErrorClass, type GroupBlueprint, newGroup, originOf } from './blueprint.ts'
import type { HandlerContext } from './context.ts'
import type { ButtonData, WithButton } from './filters/callback.ts'
import type { ArgumentOptions, CommandData, CommandMatch, CommandName, WithCommand } from './filters/command.ts'
import type { FallbackKind } from './filters/fallback.ts'
import type { DataOf, FilterSource, NarrowOf } from './filters/filter.ts'
import * as register from './registration.ts'
import type {
  AspectData,
  ErrorHandler,
  FlowRegistration,
  GroupOptions,
  Handler,
  Mismatch,
  RouteContext,
  RouteOptions,
  ServicesCheck,
  Target,
} from './route-options.ts'

export const BLUEPRINT: unique symbol = Symbol.for('statechat.router')
declare const needs: unique symbol

/** Any router whose handlers can do with these services. */
export interface Module<Services> {
  /** @internal */
  readonly [BLUEPRINT]: GroupBlueprint
  readonly [needs]?: (services: Services) => void
}

type Aspects<Services> = readonly Aspect<unknown, Services>[]
/** Stands for "no further filter", and gives a function that is written in its place the type of its parameter. */
type Always<Services, Known> = (ctx: HandlerContext<Services> & Known) => true
type Fallback<Ctx> = Handler<Ctx, [mismatches: readonly Mismatch[]]>

/**
 * Routes, with the filters, aspects and error handlers that they share. A bot is one. `Data` is what the shared filters
 * and aspects add to the context, and `Narrow` what they prove of it.
 */
export class Router<Services = unknown, Data = object, Narrow = object> {
  /** @internal */
  readonly [BLUEPRINT]: GroupBlueprint
  declare readonly [needs]?: (services: Services) => void

  /** @internal */
  constructor(blueprint: GroupBlueprint = newGroup({}, {})) {
    this[BLUEPRINT] = blueprint
  }

  /**
   * Answers a command with a handler, or starts a flow with `{ args }` as its input. A list of names gives aliases.
   *
   * @example
   * bot.command('ping', () => 'pong')
   * bot.command('work', { description: 'Work a while', args: z.tuple([z.coerce.number()]) }, workFlow)
   */
  command<const Name extends CommandName, Machine extends AnyStateMachine = never>(
    name: Name,
    target: Target<
      Machine,
      Services,
      Data & CommandData<Name, undefined>,
      Narrow & WithCommand & CommandMatch<Data & CommandData<Name, undefined>>
    >,
  ): this
  command<
    const Name extends CommandName,
    Schema extends z.ZodType | undefined = undefined,
    const When extends FilterSource<Services, Data & Narrow & WithCommand> = Always<
      Services,
      Data & Narrow & WithCommand
    >,
    const Own extends Aspects<Services> = [],
    Machine extends AnyStateMachine = never,
  >(
    name: Name,
    options: RouteOptions<Services, When, Own> & ArgumentOptions<Schema>,
    target: Target<
      Machine,
      Services,
      Data & DataOf<When> & CommandData<Name, Schema> & AspectData<Own>,
      Narrow &
        WithCommand &
        NarrowOf<When> &
        CommandMatch<Data & DataOf<When> & CommandData<Name, undefined> & AspectData<Own>>
    >,
  ): this
  command(name: CommandName, ...rest: unknown[]): this {
    return this.#add(register.commandRoute(name, rest, originOf(this.command)))
  }

  /**
   * Handles what a filter, a grammY filter query or a function matches, or starts a flow with the filter's data.
   *
   * @example
   * bot.on('message:photo', (ctx) => `${ctx.msg.photo.length} sizes`)
   */
  on<const Source extends FilterSource<Services, Data & Narrow>, Machine extends AnyStateMachine = never>(
    filter: Source,
    target: Target<Machine, Services, Data & DataOf<Source>, Narrow & NarrowOf<Source>>,
  ): this
  on<
    const Source extends FilterSource<Services, Data & Narrow>,
    const When extends FilterSource<Services, Data & Narrow & DataOf<Source> & NarrowOf<Source>> = Always<
      Services,
      Data & Narrow & DataOf<Source> & NarrowOf<Source>
    >,
    const Own extends Aspects<Services> = [],
    Machine extends AnyStateMachine = never,
  >(
    filter: Source,
    options: RouteOptions<Services, When, Own>,
    target: Target<
      Machine,
      Services,
      Data & DataOf<Source> & DataOf<When> & AspectData<Own>,
      Narrow & NarrowOf<Source> & NarrowOf<When>
    >,
  ): this
  on(filter: unknown, ...rest: unknown[]): this {
    return this.#add(register.filterRoute(filter, rest, originOf(this.on)))
  }

  /**
   * Handles presses of `button(label, name, value)` that no conversation takes.
   *
   * @example
   * bot.button('buy', { value: z.object({ sku: z.string() }) }, ({ value }) => `Added ${value.sku}.`)
   */
  button<const Name extends string, Machine extends AnyStateMachine = never>(
    name: Name,
    target: Target<Machine, Services, Data & ButtonData<undefined>, Narrow & WithButton<Name>>,
  ): this
  button<
    const Name extends string,
    Schema extends z.ZodType | undefined = undefined,
    const When extends FilterSource<Services, Data & Narrow & ButtonData<Schema>> = Always<
      Services,
      Data & Narrow & ButtonData<Schema>
    >,
    const Own extends Aspects<Services> = [],
    Machine extends AnyStateMachine = never,
  >(
    name: Name,
    options: RouteOptions<Services, When, Own> & { readonly value?: Schema },
    target: Target<
      Machine,
      Services,
      Data & ButtonData<Schema> & DataOf<When> & AspectData<Own>,
      Narrow & WithButton<Name> & NarrowOf<When>
    >,
  ): this
  button(name: string, ...rest: unknown[]): this {
    return this.#add(register.buttonRoute(name, rest, originOf(this.button)))
  }

  /**
   * Handles what nothing else did, and is told why the routes that came close turned it down.
   *
   * @example
   * bot.fallback(['command', 'text'], { when: is.chat('private') }, () => 'Unknown input.')
   */
  fallback(kinds: OneOrMore<FallbackKind>, handler: Fallback<RouteContext<Services, Data, Narrow>>): this
  fallback<
    const When extends FilterSource<Services, Data & Narrow> = Always<Services, Data & Narrow>,
    const Own extends Aspects<Services> = [],
  >(
    kinds: OneOrMore<FallbackKind>,
    options: Omit<GroupOptions<Services, When, Own>, 'category' | 'menu'>,
    handler: Fallback<RouteContext<Services, Data & DataOf<When> & AspectData<Own>, Narrow & NarrowOf<When>>>,
  ): this
  fallback(kinds: OneOrMore<FallbackKind>, ...rest: unknown[]): this {
    return this.#add(register.fallbackRoute(kinds, rest, originOf(this.fallback)))
  }

  /**
   * Registers a flow that no route starts, or gives a flow aspects, which wrap its start and each update that it takes.
   *
   * @example
   * bot.flow(checkout, { onError: () => 'Your cart is safe. Try again.' })
   */
  flow<Machine extends AnyStateMachine>(
    machine: Machine & NoInfer<ServicesCheck<Machine, Services>>,
    options: FlowRegistration<Services> = {},
  ): this {
    return this.#add(register.flowOf(machine, options, originOf(this.flow)))
  }

  /**
   * A group within this router, whose routes share a filter, aspects and error handlers.
   *
   * @example
   * bot.group({ when: is.sender.admin() }).command('ban', ban).command('mute', mute)
   */
  group<
    const When extends FilterSource<Services, Data & Narrow> = Always<Services, Data & Narrow>,
    const Own extends Aspects<Services> = [],
  >(
    options: GroupOptions<Services, When, Own> = {},
  ): Router<Services, Data & DataOf<When> & AspectData<Own>, Narrow & NarrowOf<When>> {
    const group = { ...newGroup(options, originOf(this.group)), parent: this[BLUEPRINT] }
    this.#add(group)
    return new Router(group)
  }

  /**
   * Adds a module from `createRouter`. A grammY `Composer` becomes a handler for any update, so it gets what
   * conversations and more specific routes leave.
   *
   * @example
   * bot.mount(moderation).mount(oldComposer)
   */
  mount<Flavor extends Context>(module: Module<Services> | Middleware<Flavor>): this {
    if (!(BLUEPRINT in Object(module))) return this.#add(register.composerRoute(module, originOf(this.mount)))
    let group = (module as Module<Services>)[BLUEPRINT]
    // A chain that ends in `group()` stands for its whole module, so that no outer aspect is left behind.
    while (group.parent) group = group.parent
    return this.#add(group)
  }

  /**
   * Wraps all of this router's routes in an aspect or in grammY middleware. On the bot, it wraps every update, before
   * the conversation. Returns this router, typed with what was added.
   *
   * @example
   * bot.use(loadAccount).command('balance', ({ account }) => `${account.cents}`)
   */
  use<Added>(
    aspect: Aspect<Added, Services>,
  ): [keyof Added] extends [never] ? this : Router<Services, Data & Added, Narrow>
  use(middleware: Middleware<HandlerContext<Services> & Narrow & Data>): this
  use<Flavor extends Context>(middleware: Middleware<Flavor>): Router<Services, Data, Narrow & Flavor>
  use(given: unknown): unknown {
    this.#open().layers.push(register.layerOf(given))
    return this
  }

  /**
   * Handles errors, or those of one class. The nearest router is asked first, and in it the most specific class.
   *
   * @example
   * bot.onError(PaymentError, (error) => error.advice).onError(() => 'Something went wrong.')
   */
  onError(handler: ErrorHandler<Services>): this
  onError<Caught>(type: ErrorClass<Caught>, handler: ErrorHandler<Services, Caught>): this
  onError(...args: unknown[]): this {
    this.#open().catchers.push(register.catcherOf(args, originOf(this.onError)))
    return this
  }

  #add(member: GroupBlueprint['members'][number]): this {
    this.#open().members.push(member)
    return this
  }

  #open(): GroupBlueprint {
    if (!this[BLUEPRINT].sealed) return this[BLUEPRINT]
    throw new Error('The bot has started, and would never use this. Register every route before bot.start().')
  }
}

/**
 * A module of routes, to mount on a bot that has these services.
 *
 * @example
 * export const shop = createRouter<{ db: Database }>().command('stock', ({ services }) => services.db.stock())
 */
export function createRouter<Services = unknown>(
  options: GroupOptions<Services, FilterSource<Services>, Aspects<Services>> = {},
): Router<Services> {
  return new Router(newGroup(options, originOf(createRouter)))
}
