import { checkFunction, checkOptions } from '../../checks.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import { isReplies } from '../../message/index.ts'
import { addData, type HandlerContext, turnOf } from '../context.ts'
import { type Ending, RouteResult, STOPPED, settle } from '../result.ts'
import { type Aspect, aspectOf, type Proceed } from './layer.ts'

/** How what an aspect wraps came out. After `'restarted'` the turn runs again, to get out of a deadlock over data. */
export type AspectOutcome =
  | { readonly status: 'handled' | 'passed' | 'stopped' | 'restarted' }
  | { readonly status: 'failed'; readonly error: unknown }

// biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement has this type
type Before = object | undefined | void

type DataFrom<Given> = [Exclude<Extract<Given, object>, RouteResult>] extends [never]
  ? object
  : undefined extends Given
    ? Partial<Exclude<Extract<Given, object>, RouteResult>>
    : Exclude<Extract<Given, object>, RouteResult>

interface Definition<Given, Services> {
  /** Gives nothing to go on, an object to add data to the context, `result.stop()` or `result.next()`. */
  before?(ctx: HandlerContext<Services>): Given | Promise<Given>
  /** Runs if `before` let the update through, also when the turn fails. Its replies are then rolled back too. */
  after?(ctx: HandlerContext<Services> & NoInfer<DataFrom<Given>>, outcome: AspectOutcome): unknown
}

async function withAfter(
  proceed: Proceed,
  data: object | undefined,
  after: (outcome: AspectOutcome) => unknown,
): Promise<Ending> {
  let ending: Ending
  try {
    ending = await proceed(data)
  } catch (error) {
    const restarted = error instanceof TurnRestart
    try {
      await after(restarted ? { status: 'restarted' } : { status: 'failed', error })
    } catch (later) {
      if (restarted) throw error
      if (later instanceof Error && later !== error) later.cause ??= error
      throw later
    }
    throw error
  }
  await after({ status: ending.status })
  return ending
}

export function customAspect<Given extends Before = undefined, Services = unknown>(
  definition: Definition<Given, Services>,
): Aspect<DataFrom<Given>, Services> {
  checkOptions('aspect()', definition, ['before', 'after'])
  const { before, after } = definition as Definition<unknown, unknown>
  if (before !== undefined || after === undefined) checkFunction('The aspect\'s "before"', before)
  if (after !== undefined) checkFunction('The aspect\'s "after"', after)
  return aspectOf({
    kind: 'aspect',
    async around(ctx, proceed) {
      const given = await before?.(ctx)
      if (given instanceof RouteResult) {
        const ending = settle(given, turnOf(ctx))
        return ending.status === 'passed' ? ending : STOPPED
      }
      if (given !== undefined && (isReplies(given) || Object.getPrototypeOf(given ?? 0) !== Object.prototype)) {
        throw new TypeError(
          'A before-aspect gives nothing, an object of data, or result.stop(replies) to stop the turn.',
        )
      }
      const data = given as object | undefined
      if (!after) return proceed(data)
      return withAfter(proceed, data, async (outcome) => {
        const remove = addData(ctx, data ?? {})
        await after(ctx, outcome)
        remove()
      })
    },
  })
}
