import { fmt, keyboard, type TaskArgs, type TaskOptions, type Text, task } from 'statechat'
import { Frame, type View } from './frame/frame.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetContext, WidgetOptions } from './frame/types.ts'

/** What a list's `load` is called with. Annotate the parameter with it to type the input and the services. */
export interface LoadArgs<Input = unknown, Services = unknown> extends TaskArgs<Input, Services> {
  /** How many items come before this page. */
  readonly offset: number
  /** How many fit on it. */
  readonly limit: number
}

/** The items of one page, and either how many the whole list has or whether more follow. */
type Page<Item> = { readonly items: readonly Item[] } & ({ readonly total: number } | { readonly more: boolean })

interface ListOptions<Item, Input, Services> extends WidgetOptions<NoInfer<Item>, Input> {
  /** Runs as a task, for each page. The items are stored while they are on show, so keep them small. */
  readonly load: (args: LoadArgs<Input, Services>) => Page<Item> | Promise<Page<Item>>
  /** An item's button. */
  readonly label: (item: NoInfer<Item>, input: Input) => Text
  /** An item's line in the message. Default: none. */
  readonly line?: (item: NoInfer<Item>, input: Input) => Text
  /** What is said when there are no items. */
  readonly empty?: FromInput<Text, Input>
  /** Default: 5. */
  readonly pageSize?: number
  /** Default: 1. */
  readonly columns?: number
  /** The limits of `load`. Default: 30 seconds, and no retries. */
  readonly task?: TaskOptions
}

/** What the task gives. `page` is set when it is not the one that was asked for. */
interface Loaded<Item> {
  readonly items: readonly Item[]
  readonly total?: number
  readonly more?: boolean
  readonly page?: number
}

/**
 * A list that is loaded a page at a time. Ends with the item that was picked.
 *
 * @example
 * widget.list('teas', {
 *   text: 'Our teas',
 *   load: ({ services, offset, limit }: widget.LoadArgs<unknown, Services>) => services.db.teas(offset, limit),
 *   label: (tea) => tea.name,
 * })
 */
export function list<Item, Input = unknown, Services = unknown>(
  id: string,
  options: ListOptions<Item, Input, Services>,
): Widget<Item, Input, Services> {
  // The state is the number of the page, from 0. The items are kept in their buttons alone.
  const frame = new Frame<number, Input, Item>('list', id, options, {
    load: rule.required(rule.function),
    label: rule.required(rule.function),
    line: rule.function,
    empty: rule.fromInput(rule.text),
    pageSize: rule.whole(1, 50),
    columns: rule.whole(1, 8),
    task: rule.object,
  })
  const { pageSize: limit = 5 } = options

  async function load(args: TaskArgs<{ input: Input; page: number }, Services>): Promise<Loaded<Item>> {
    const { input, page } = args.input
    const { items, total, more }: Loaded<Item> = Object(
      await options.load({ ...args, input, offset: page * limit, limit }),
    )
    if (!Array.isArray(items) || items.length > limit || !(Number.isInteger(total) || typeof more === 'boolean')) {
      throw new TypeError(
        `"load" of ${frame.owner} must give { items, total } or { items, more }, with ${limit} items at most.`,
      )
    }
    if (items.length > 0 || page === 0) return { items, total, more }
    // The list has shrunk since the page before was shown.
    const earlier = Math.max(0, Math.min(page, total === undefined ? page : Math.ceil(total / limit)) - 1)
    return { page: earlier, ...(await load({ ...args, input: { input, page: earlier } })) }
  }

  const view: View<number, Input> = ({ state: page, input, event }) => {
    const loaded: Loaded<Item> = event.output
    const pages = Math.ceil((loaded.total ?? 0) / limit)
    const { items, more = page + 1 < pages } = loaded
    if (items.length === 0) {
      const empty = given(options.empty, input) ?? phrases.empty
      return { lines: [fmt.italic(empty)], rows: [frame.button(phrases.refresh, 'page', 0)] }
    }
    const position = pages ? phrases.pageOf({ page: page + 1, pages }) : phrases.page({ page: page + 1 })
    const buttons = items.map((item) => frame.button(options.label(item, input), 'pick', item))
    return {
      lines: [...items.map((item) => options.line?.(item, input)), (page > 0 || more) && fmt.italic(position)],
      rows: [
        ...keyboard.columns(buttons, options.columns ?? 1),
        [page > 0 && frame.button('‹', 'page', page - 1), more && frame.button('›', 'page', page + 1)],
      ],
    }
  }

  return frame.machine<Services>({
    actors: { [`${id}.load`]: task(load, { timeout: '30s', ...options.task }) },
    state: () => 0,
    initial: 'loading',
    on: { [frame.pressed('page')]: { target: '.loading', actions: frame.keep<number>(({ value }) => value) } },
    states: {
      loading: {
        // For generated tests that do not run the task.
        meta: { outputs: [{ items: [], total: 0 }] },
        invoke: {
          src: `${id}.load`,
          input: ({ context: { input, state } }: { context: WidgetContext }) => ({ input, page: state }),
          onDone: { target: 'showing', actions: frame.keep(({ state, event }) => event.output.page ?? state) },
          onError: 'failed',
        },
      },
      showing: { entry: frame.show(view), on: { [frame.pressed('pick')]: 'done' } },
      failed: {
        entry: frame.show(({ state }) => ({
          lines: [fmt.italic(phrases.loadFailed)],
          rows: [frame.button(phrases.retry, 'page', state)],
        })),
      },
    },
    endings: { done: ({ value }) => ({ output: value }) },
    label: options.label,
  })
}
