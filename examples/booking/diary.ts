export const TIME_ZONE = 'Europe/Berlin'

export const TREATMENTS = ['cut', 'colour', 'beard'] as const

export type Treatment = (typeof TREATMENTS)[number]

/** The free times, such as `'14:00'`, of each day that has any. */
export type Openings = Readonly<Record<string, readonly string[]>>

export interface Wish {
  readonly treatment: Treatment
  readonly day: string
  readonly time: string
}

export interface Appointment {
  readonly id: string
  readonly treatment: Treatment
  /** In milliseconds since the Unix epoch. */
  readonly startsAt: number
}

export interface Diary {
  openings(now: number): Promise<Openings>
  /** Null when the time is no longer free. A repeat with the same id gives the same appointment. */
  reserve(wish: Wish, id: string, now: number): Promise<Appointment | null>
  release(id: string): Promise<void>
}

export interface Services {
  readonly diary: Diary
}

const HOUR = 3_600_000
const HOURS_AHEAD = 28 * 24

// Swedish writes a moment as "2030-01-08 14:00".
const wallClock = new Intl.DateTimeFormat('sv', { timeZone: TIME_ZONE, dateStyle: 'short', timeStyle: 'short' })

/** Each full hour from Monday to Friday, 9 to 16 o'clock, with at least an hour's notice. */
function slotsAfter(now: number): { startsAt: number; day: string; time: string }[] {
  return Array.from({ length: HOURS_AHEAD }, (_, hours) => {
    const startsAt = (Math.ceil(now / HOUR) + 1 + hours) * HOUR
    const [day = '', time = ''] = wallClock.format(startsAt).split(' ')
    return { startsAt, day, time }
  }).filter(({ day, time }) => new Date(day).getUTCDay() % 6 !== 0 && time >= '09:00' && time <= '16:00')
}

/** Keeps its appointments in memory, so they end with the process. Put your database behind the same interface. */
export function createDiary(): Diary {
  const booked = new Map<string, Appointment>()
  const freeAfter = (now: number): ReturnType<typeof slotsAfter> => {
    const taken = new Set([...booked.values()].map(({ startsAt }) => startsAt))
    return slotsAfter(now).filter(({ startsAt }) => !taken.has(startsAt))
  }
  return {
    async openings(now) {
      const openings: Record<string, string[]> = {}
      for (const { day, time } of freeAfter(now)) openings[day] = [...(openings[day] ?? []), time]
      return openings
    },
    async reserve({ treatment, day, time }, id, now) {
      const slot = freeAfter(now).find((free) => free.day === day && free.time === time)
      if (slot && !booked.has(id)) booked.set(id, { id, treatment, startsAt: slot.startsAt })
      return booked.get(id) ?? null
    },
    async release(id) {
      booked.delete(id)
    },
  }
}
