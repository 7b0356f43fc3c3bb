import { currentChat, t } from 'statechat'
import { enumFlow, step, widget } from 'statechat/machines'
import { z } from 'zod'
import { type Openings, TIME_ZONE, TREATMENTS, type Wish } from './diary.ts'

/** A moment, in the language of the turn. */
export function inWords(moment: number, timeZone = TIME_ZONE): string {
  const format = new Intl.DateTimeFormat(currentChat().locale, { timeZone, dateStyle: 'full', timeStyle: 'short' })
  return format.format(moment)
}

const treatment = widget.radio('treatment', {
  text: t('which-treatment'),
  items: TREATMENTS.map((value) => ({ value, label: t(`treatment-${value}`) })),
})

const day = widget.calendar('day', {
  text: t('which-day'),
  min: 0,
  max: 28,
  timeZone: TIME_ZONE,
  available: (day, openings: Openings) => day in openings,
})

const time = widget.timePicker('time', {
  text: t('which-time'),
  step: '1h',
  available: (time, free: readonly string[]) => free.includes(time),
})

const agreed = widget.confirm('agreed', {
  // The day and time are the salon's already, so they are written as they stand.
  text: ({ treatment, day, time }: Wish) =>
    t('book-it', { treatment: t(`treatment-${treatment}`), when: inWords(Date.parse(`${day}T${time}Z`), 'UTC') }),
})

type WithOpenings = { readonly input: Openings }

/** Asks what and when. `/back` goes a step back. */
export const wishes = enumFlow(
  'wishes',
  {
    treatment: step.call(treatment),
    day: step.call(day, { input: (_: unknown, { input }: WithOpenings) => input }),
    time: step.call(time, { input: ({ day }: { day: string }, { input }: WithOpenings) => input[day] ?? [] }),
    agreed: step.call(agreed, { input: (wish: Wish) => wish }),
  },
  { input: z.record(z.string(), z.array(z.string()).readonly()) },
)
