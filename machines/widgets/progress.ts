import { currentChat, type Duration, milliseconds, type TaskArgs, type TaskOptions, type Text, task } from 'statechat'
import { type AnyEventObject, cancel, enqueueActions } from 'xstate'
import { z } from 'zod'
import { Frame, type Screen } from './frame/frame.ts'
import { numberLabel } from './frame/locale.ts'
import { isText, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { Widget, WidgetContext, WidgetOptions } from './frame/types.ts'

/** How a task with a progress message ended. `error` is the error's message. */
type Outcome<Value> =
  | { readonly status: 'done'; readonly value: Value }
  | { readonly status: 'failed'; readonly error: string }
  | { readonly status: 'stopped' }

interface ProgressOptions<Value, Input, Services> extends WidgetOptions<Outcome<NoInfer<Value>>, Input> {
  /** Runs as a task. It calls `progress` with a share from 0 to 1, or with `{ done, total?, note? }`. */
  readonly run: (args: TaskArgs<Input, Services>) => Value | Promise<Value>
  /** Adds a button that aborts the task. */
  readonly stoppable?: boolean
  /** The least time between two edits. Default: 1 second, and in a group 3 seconds. */
  readonly every?: Duration
  /** The limits of `run`. */
  readonly task?: TaskOptions
}

const reportSchema = z.union([
  z.number(),
  z.strictObject({
    done: z.number().optional(),
    total: z.number().optional(),
    note: z.custom<Text>(isText).optional(),
  }),
])

/** What is on show, and since when. */
interface State {
  readonly lines: readonly Text[]
  readonly at: number
}

const BAR_LENGTH = 10
const REDRAW = 'redraw'

function bar(share: number): string {
  // Rounded down, so that 100% means done.
  const percent = Math.floor(Math.min(Math.max(share, 0), 1) * 100 + 1e-9)
  const full = Math.floor((percent * BAR_LENGTH) / 100)
  return `${'▰'.repeat(full)}${'▱'.repeat(BAR_LENGTH - full)} ${numberLabel(percent / 100, { style: 'percent' })}`
}

function linesOf(report: z.output<typeof reportSchema>): Text[] {
  if (typeof report === 'number') return [bar(report)]
  const { done, total, note } = report
  const count = done === undefined ? undefined : numberLabel(done)
  const line = count && total ? `${bar(Number(done) / total)} (${count}/${numberLabel(total)})` : count
  return [line, note].filter((text) => text !== undefined)
}

/**
 * Runs a long task, and shows how far it has come. Ends with `{ status: 'done', value }`,
 * `{ status: 'failed', error }` or `{ status: 'stopped' }`.
 *
 * @example
 * widget.progress('export', { text: 'Exporting…', run: ({ progress }) => exportAll(progress), stoppable: true })
 */
export function progress<Value, Input = unknown, Services = unknown>(
  id: string,
  options: ProgressOptions<Value, Input, Services>,
): Widget<Outcome<Value>, Input, Services> {
  const frame = new Frame<State, Input, Outcome<Value>>('progress', id, options, {
    run: rule.required(rule.function),
    stoppable: rule.boolean,
    every: rule.duration,
    task: rule.object,
  })
  const everyMs = options.every === undefined ? undefined : milliseconds(options.every, `"every" of ${frame.owner}`)
  const screen = (lines: readonly Text[]): Screen => ({
    lines,
    rows: [options.stoppable && frame.button(phrases.stop, 'stop')],
  })

  function run(args: TaskArgs<Input, Services>): Value | Promise<Value> {
    const checked = (report: unknown): void => {
      if (reportSchema.safeParse(report).success) args.progress(report)
      else
        throw new TypeError(
          `${frame.owner} cannot show that progress. Give a number from 0 to 1, or { done, total, note }.`,
        )
    }
    return options.run({ ...args, progress: checked })
  }

  // One transition with no target, so that the button to stop stays valid through every edit.
  const redraw = enqueueActions<WidgetContext<State, Input>, AnyEventObject, undefined>(
    ({ context, event, enqueue }) => {
      const { now, address } = currentChat()
      const lines = linesOf(event.value)
      // Telegram takes about 20 edits a minute in a group.
      const wait = context.state.at + (everyMs ?? (address.chatId < 0 ? 3000 : 1000)) - now
      enqueue(cancel(REDRAW))
      if (JSON.stringify(lines) === JSON.stringify(context.state.lines)) return
      if (wait > 0) return enqueue.raise(event, { id: REDRAW, delay: wait })
      enqueue(frame.say(() => frame.draw(context, screen(lines))))
      enqueue.assign({ state: { lines, at: now } })
    },
  )

  const stoppable = options.stoppable === true
  return frame.machine<Services>({
    actors: { [`${id}.run`]: task(run, options.task) },
    state: () => ({ lines: [], at: currentChat().now }),
    initial: 'running',
    states: {
      running: {
        entry: frame.show(() => screen([])),
        invoke: {
          src: `${id}.run`,
          input: ({ context }: { context: WidgetContext }) => context.input,
          onDone: 'done',
          onError: 'failed',
        },
        on: { progress: { actions: redraw }, ...(stoppable && { [frame.pressed('stop')]: 'stopped' }) },
      },
    },
    endings: {
      done: ({ event }) => ({ output: { status: 'done', value: event.output } }),
      failed: ({ event: { error } }) => ({ output: { status: 'failed', error: String(error?.message ?? error) } }),
      ...(stoppable && { stopped: () => ({ output: { status: 'stopped' } }) }),
    },
    label: ({ status }) => (status === 'done' ? phrases.finished : phrases[status]),
    gives: (output) => 'status' in Object(output),
  })
}
