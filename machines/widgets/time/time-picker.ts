import { type Duration, fmt, keyboard, milliseconds } from 'statechat'
import type { AnyStateNodeConfig } from 'xstate'
import { Frame, type View } from '../frame/frame.ts'
import { dateLabel, LOCALE_RULE, localeOf } from '../frame/locale.ts'
import { given, type Rule, rule } from '../frame/options.ts'
import { phrases } from '../frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from '../frame/types.ts'

interface TimePickerOptions<Input> extends WidgetOptions<string, Input> {
  /** The first time, from which the steps count. Default: `'00:00'`. */
  readonly min?: FromInput<string, Input>
  /** The last time. Default: `'23:59'`. */
  readonly max?: FromInput<string, Input>
  /** Whole minutes. Below 30, the hour is picked first and then the minute. Default: `'30m'`. */
  readonly step?: Exclude<Duration, number>
  /** Whether a time within the limits is on offer. */
  readonly available?: (time: string, input: Input) => boolean
  /** Decides between 12 and 24 hours. Default: the turn's language. */
  readonly locale?: FromInput<string | undefined, Input>
}

const TIME_RULE: Rule = {
  fits: (time) => typeof time === 'string' && /^([01]\d|2[0-3]):[0-5]\d$/.test(time),
  expected: "a time from '00:00' to '23:59'",
}

const msOf = (time: string): number => Date.parse(`1970-01-01T${time}Z`)
const hourOf = (time: string): string => `${time.slice(0, 2)}:00`

/**
 * The times of a day. Ends with one, as `'14:30'`.
 *
 * @example
 * widget.timePicker('time', { text: 'What time?', min: '09:00', max: '17:30', step: '30m' })
 */
export function timePicker<Input = unknown>(id: string, options: TimePickerOptions<Input>): Widget<string, Input> {
  // The state is the hour that has been picked.
  const frame = new Frame<string | null, Input, string>('timePicker', id, options, {
    min: rule.fromInput(TIME_RULE),
    max: rule.fromInput(TIME_RULE),
    step: rule.duration,
    available: rule.function,
    locale: rule.fromInput(LOCALE_RULE),
  })
  const stepMs = milliseconds(options.step ?? '30m', `"step" of ${frame.owner}`)
  if (stepMs === 0 || stepMs % 60_000 !== 0) {
    throw new RangeError(`"step" of ${frame.owner} is ${stepMs} ms. Give whole minutes, such as '15m'.`)
  }
  const limitsOf = (input: Input): [string, string] => [
    given(options.min, input) ?? '00:00',
    given(options.max, input) ?? '23:59',
  ]
  const labelOf = (time: string, input: Input, style: Intl.DateTimeFormatOptions = { timeStyle: 'short' }): string =>
    dateLabel(msOf(time), localeOf(given(options.locale, input)), style)

  function timesOf(input: Input): string[] {
    const [min, max] = limitsOf(input)
    const length = Math.floor((msOf(max) - msOf(min)) / stepMs) + 1
    const times = Array.from({ length }, (_, index) => new Date(msOf(min) + index * stepMs).toISOString().slice(11, 16))
    return times.filter((time) => options.available?.(time, input) ?? true)
  }

  const times: View<string | null, Input> = ({ state: hour, input }) => {
    const buttons = timesOf(input)
      .filter((time) => hour === null || hourOf(time) === hour)
      .map((time) => frame.button(labelOf(time, input), 'pick', time))
    return {
      lines: [buttons.length === 0 && fmt.italic(phrases.noTimes)],
      rows: [...keyboard.columns(buttons, 4), hour !== null && frame.button(phrases.back, 'back')],
    }
  }

  const hours: View<string | null, Input> = ({ input }) => {
    const buttons = [...new Set(timesOf(input).map(hourOf))].map((hour) =>
      frame.button(labelOf(hour, input, { hour: 'numeric' }), 'hour', hour),
    )
    return { lines: [buttons.length === 0 && fmt.italic(phrases.noTimes)], rows: keyboard.columns(buttons, 4) }
  }

  // A time that has lapsed since it was drawn takes no transition, and so gets the notice for an outdated button.
  const guard = frame.when<string>(({ value, input }) => timesOf(input).includes(value))
  const pick = { [frame.pressed('pick')]: { guard, target: 'done' } }
  const inOneStep: Record<string, AnyStateNodeConfig> = { times: { entry: frame.show(times), on: pick } }
  const inTwoSteps: Record<string, AnyStateNodeConfig> = {
    hours: {
      entry: frame.show(hours),
      on: { [frame.pressed('hour')]: { target: 'minutes', actions: frame.keep<string>(({ value }) => value) } },
    },
    minutes: { entry: frame.show(times), on: { ...pick, [frame.pressed('back')]: 'hours', back: 'hours' } },
  }
  const fine = stepMs < milliseconds('30m')

  return frame.machine({
    state(input) {
      const [min, max] = limitsOf(input)
      if (min > max) throw new RangeError(`${frame.owner} has "min" ${min} and "max" ${max}. Give an earlier "min".`)
      return null
    },
    initial: fine ? 'hours' : 'times',
    states: fine ? inTwoSteps : inOneStep,
    endings: { done: ({ value }) => ({ output: value }) },
    label: labelOf,
    gives: (output) => /^\d\d:\d\d$/.test(String(output)),
  })
}
