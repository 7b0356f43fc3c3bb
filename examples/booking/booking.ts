import { type ChatEvent, currentChat, milliseconds, reply, type TaskArgs, type Text, t, task } from 'statechat'
import { widget } from 'statechat/machines'
import { assign, setup } from 'xstate'
import type { Appointment, Openings, Services, Wish } from './diary.ts'
import { inWords, wishes } from './wishes.ts'

interface Context {
  readonly openings?: Openings
  readonly wish?: Wish
  readonly appointment?: Appointment
}

const limits = { timeout: '20s', retries: 2 } as const

const findOpenings = task(
  ({ input: now, services }: TaskArgs<number, Services>) => services.diary.openings(now),
  limits,
)

const reserve = task(
  ({ input, services, idempotencyKey }: TaskArgs<{ wish: Wish; now: number }, Services>) =>
    services.diary.reserve(input.wish, idempotencyKey, input.now),
  limits,
)

const release = task(({ input: id, services }: TaskArgs<string, Services>) => services.diary.release(id), limits)

const callOff = widget.confirm('call-off', { text: t('call-off'), danger: true })

/** For what an earlier state has put into context. */
function known<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Error('A state was entered too early.')
  return value
}

function about(key: string, { appointment }: Context): Text {
  const { treatment, startsAt } = known(appointment)
  return t(key, { treatment: t(`treatment-${treatment}`), when: inWords(startsAt) })
}

const timeLeft = ({ appointment }: Context): number => known(appointment).startsAt - currentChat().now

/** One appointment, from the first question until it begins. */
export const booking = setup({
  types: { context: {} as Context, events: {} as ChatEvent | { type: 'language' } },
  actors: { findOpenings, wishes, reserve, release, callOff },
  delays: {
    // A day before, or halfway there when the appointment is sooner than two days.
    reminder: ({ context }) => Math.max(timeLeft(context) - milliseconds('1d'), timeLeft(context) / 2),
    start: ({ context }) => timeLeft(context),
  },
}).createMachine({
  id: 'booking',
  context: {},
  initial: 'looking',
  // A conversation keeps the language of the last event that it took, for the turns that its timers begin.
  on: { language: {} },
  states: {
    looking: {
      invoke: {
        src: 'findOpenings',
        input: () => currentChat().now,
        onDone: [
          {
            guard: ({ event }) => Object.keys(event.output).length === 0,
            target: 'over',
            actions: reply(t('booked-out')),
          },
          { target: 'asking', actions: assign({ openings: ({ event }) => event.output }) },
        ],
        onError: 'failed',
      },
    },
    asking: {
      invoke: {
        src: 'wishes',
        input: ({ context }) => known(context.openings),
        onDone: [
          {
            guard: ({ event }) => event.output.agreed,
            target: 'reserving',
            actions: assign({ wish: ({ event }) => event.output }),
          },
          { target: 'over', actions: reply(t('not-booked')) },
        ],
      },
      exit: assign({ openings: undefined }),
    },
    reserving: {
      invoke: {
        src: 'reserve',
        input: ({ context }) => ({ wish: known(context.wish), now: currentChat().now }),
        onDone: [
          { guard: ({ event }) => event.output === null, target: 'looking', actions: reply(t('just-taken')) },
          { target: 'booked', actions: assign({ appointment: ({ event }) => event.output ?? undefined }) },
        ],
        onError: 'failed',
      },
      // To leave now could leave a time reserved that nobody knows of.
      on: { cancel: { actions: reply(t('one-moment')) }, 'command.book': { actions: reply(t('one-moment')) } },
    },
    booked: {
      entry: reply(({ context }) => about('booked', context)),
      // On the parent state, so that they keep running while the user thinks about calling off.
      after: { reminder: { actions: reply(({ context }) => about('reminder', context)) }, start: 'over' },
      on: { 'command.book': { actions: reply(({ context }) => about('booked-already', context)) }, cancel: '.unsure' },
      initial: 'waiting',
      states: {
        waiting: {},
        unsure: {
          invoke: {
            src: 'callOff',
            onDone: [
              { guard: ({ event }) => event.output, target: 'releasing' },
              { target: 'waiting', actions: reply(t('kept')) },
            ],
          },
        },
        releasing: {
          invoke: {
            src: 'release',
            input: ({ context }) => known(context.appointment).id,
            onDone: { target: '#booking.over', actions: reply(t('called-off')) },
            onError: { target: 'waiting', actions: reply(t('failed')) },
          },
          on: { cancel: { actions: reply(t('one-moment')) } },
        },
      },
    },
    failed: { type: 'final', entry: reply(t('failed')) },
    over: { type: 'final' },
  },
})
