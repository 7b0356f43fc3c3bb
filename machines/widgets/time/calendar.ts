import type { AnyStateNodeConfig } from 'xstate'
import { type Day, daysAhead } from '../../core/day.ts'
import { Frame, notice, type View } from '../frame/frame.ts'
import { dateLabel, LOCALE_RULE, localeOf } from '../frame/locale.ts'
import { given, rule } from '../frame/options.ts'
import { phrases } from '../frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from '../frame/types.ts'
import { inRange, type Level, PAGES, type Sheet, SPAN } from './calendar-pages.ts'
import { DAY_RULE, dayFrom, FIRST_DAY, firstWeekday, LAST_DAY, monthOf, ZONE_RULE } from './days.ts'

interface CalendarOptions<Input> extends WidgetOptions<string, Input> {
  /** The first day that can be picked. Default: no limit. */
  readonly min?: FromInput<Day | undefined, Input>
  /** The last day that can be picked. Default: no limit. */
  readonly max?: FromInput<Day | undefined, Input>
  /** A day of the month to open at. Default: today, or the nearer limit. */
  readonly initial?: FromInput<Day | undefined, Input>
  /** Whether a day within the limits can be picked. */
  readonly available?: (day: string, input: Input) => boolean
  /** Where today is reckoned. Default: `'UTC'`. */
  readonly timeZone?: FromInput<string, Input>
  /** The language of the names. Default: the turn's. */
  readonly locale?: FromInput<string | undefined, Input>
  /** 1 for Monday to 7 for Sunday. Default: as in the locale. */
  readonly weekStart?: number
  /** For dates that are far away: the title leads to a page of months, and on to one of years. */
  readonly zoom?: boolean
}

/**
 * A calendar, a month at a time. Ends with the day, as `'2030-12-31'`.
 *
 * @example
 * widget.calendar('day', { text: 'Which day?', min: 1, max: 30, timeZone: 'Europe/Berlin' })
 */
export function calendar<Input = unknown>(id: string, options: CalendarOptions<Input>): Widget<string, Input> {
  // The state is the month on show.
  const frame = new Frame<number, Input, string>('calendar', id, options, {
    min: rule.fromInput(DAY_RULE),
    max: rule.fromInput(DAY_RULE),
    initial: rule.fromInput(DAY_RULE),
    available: rule.function,
    timeZone: rule.fromInput(ZONE_RULE),
    locale: rule.fromInput(LOCALE_RULE),
    weekStart: rule.whole(1, 7),
    zoom: rule.boolean,
  })
  const { zoom = false } = options
  const dayOf = (option: CalendarOptions<Input>['min'], otherwise: Day, input: Input): string =>
    dayFrom(given(option, input) ?? otherwise, given(options.timeZone, input) ?? 'UTC')

  // Made anew for each step, since today moves on while the calendar is open.
  function sheetOf(input: Input): Sheet {
    const min = dayOf(options.min, FIRST_DAY, input)
    const max = dayOf(options.max, LAST_DAY, input)
    const locale = localeOf(given(options.locale, input))
    const offers = (day: string): boolean => day >= min && day <= max && (options.available?.(day, input) ?? true)
    const weekStart = options.weekStart ?? firstWeekday(locale)
    return { button: frame.button.bind(frame), min, max, locale, weekStart, zoom, offers }
  }

  function within(month: number, input: Input): number {
    const { min, max } = sheetOf(input)
    return Math.min(Math.max(month, monthOf(min)), monthOf(max))
  }

  const viewOf =
    (level: Level): View<number, Input> =>
    ({ state, input }) => ({ rows: PAGES[level](sheetOf(input), within(state, input)) })

  const page = (level: Level, on: AnyStateNodeConfig['on']): AnyStateNodeConfig => ({
    entry: frame.show(viewOf(level)),
    on: {
      [frame.pressed('turn')]: frame.change<number>(viewOf(level), ({ state, input, value: by }) => {
        const month = state + by * SPAN[level]
        if (inRange(sheetOf(input), level, month) || within(state, input) !== state)
          return { state: within(month, input) }
        return { notice: by < 0 ? phrases.noEarlierDates : phrases.noLaterDates }
      }),
      ...on,
    },
  })

  const zoomIn = (target: Level): AnyStateNodeConfig['on'] => ({
    [frame.pressed('open')]: { target, actions: frame.keep<number>(({ value, input }) => within(value, input)) },
    back: target,
  })

  const pick = [
    {
      guard: frame.when<string | undefined>(({ value, input }) => !!value && sheetOf(input).offers(value)),
      target: 'done',
    },
    {
      actions: frame.say((moment, context) => [
        notice(moment.event, phrases.unavailable),
        // The day was on offer when the page was drawn, so the page is out of date.
        moment.value !== undefined && frame.draw(context, viewOf('days')(moment)),
      ]),
    },
  ]

  return frame.machine({
    state(input) {
      const { min, max } = sheetOf(input)
      const isFixed = (limit: typeof options.min): boolean => daysAhead(given(limit, input)) === undefined
      // A fixed limit may come to pass one that moves with today. That leaves no day, and is no mistake.
      if (min > max && isFixed(options.min) === isFixed(options.max)) {
        throw new RangeError(`${frame.owner} has "min" ${min} and "max" ${max}. Give an earlier "min".`)
      }
      return within(monthOf(dayOf(options.initial, 0, input)), input)
    },
    initial: 'days',
    states: {
      days: page('days', { [frame.pressed('pick')]: pick, ...(zoom && { [frame.pressed('zoom')]: 'months' }) }),
      ...(zoom && {
        months: page('months', { ...zoomIn('days'), [frame.pressed('zoom')]: 'years' }),
        years: page('years', zoomIn('months')),
      }),
    },
    endings: { done: ({ value }) => ({ output: value }) },
    label: (day, input) => dateLabel(Date.parse(day), sheetOf(input).locale, { dateStyle: 'full' }),
    gives: (output) => /^\d{4}-\d\d-\d\d$/.test(String(output)),
  })
}
