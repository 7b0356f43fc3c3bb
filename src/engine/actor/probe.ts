import { createRequire } from 'node:module'
import { type AnyActorRef, assign, emit, fromCallback, fromPromise, fromTransition, sendTo, setup } from 'xstate'
import type { StoredConversation } from '../format.ts'
import { activeStates, isBuiltIn, isRunning, isStopped, listenerCount, optionsOf, transitionsFor } from './internals.ts'
import { LiveActor } from './live-actor.ts'
import { childrenOf, idsOf, isPromiseLogic } from './logic.ts'
import { persistMachine, persistTimers } from './persist.ts'
import { restore } from './restore.ts'
import { TASK_NEWS } from './stand-in.ts'
import { isOwnId } from './system.ts'

/** The latest that this library's tests have run with. */
const TESTED_VERSION = '5.33.4'

const HOUR = 3_600_000

type Expect = (part: string, holds: () => boolean) => void

function probeMachine(ran: string[]) {
  const actors = {
    tally: fromTransition((count: number) => count + 1, 0),
    callback: fromCallback(() => void ran.push('callback')),
    timed: setup({}).createMachine({ after: { [HOUR]: {} } }),
  }
  return setup({ actors }).createMachine({
    id: 'probe',
    context: ({ spawn }) => ({ snapshots: 0, spawned: spawn('tally') }),
    invoke: [
      {
        id: 'tally',
        src: 'tally',
        onSnapshot: { actions: assign({ snapshots: ({ context }) => context.snapshots + 1 }) },
      },
      { id: 'callback', src: 'callback', input: 'input', onSnapshot: {} },
    ],
    initial: 'first',
    states: {
      first: {
        invoke: [
          { id: 'timed', src: 'timed' },
          { id: 'brief', src: 'callback' },
        ],
        after: { [2 * HOUR]: 'second' },
        on: {
          next: {
            target: 'second',
            actions: [
              sendTo('tally', { type: 'add' }),
              sendTo('callback', { type: 'note' }),
              emit({ type: 'moved' }),
              () => ran.push('action'),
            ],
          },
        },
      },
      second: {},
    },
  })
}

const childOf = ({ snapshot }: LiveActor, id: string): AnyActorRef => snapshot.children[id]

/** Two turns of a small flow, which between them need all of internals.ts. */
function runProbe(expect: Expect, made: LiveActor[]): void {
  const ran: string[] = []
  const machine = probeMachine(ran)
  const first = new LiveActor(machine, 0, { input: undefined })
  made.push(first)
  first.root.start()
  expect('timers', () => first.timers.length === 2)
  expect('tasks', () => ran.length === 0 && first.runningTasks.length === 2)
  expect('kinds of logic', () => {
    const promise = fromPromise(async () => {})
    return isPromiseLogic(promise) && isBuiltIn(promise) && ![...first.tasks.values()].some(isPromiseLogic)
  })
  expect(
    'the ids of children',
    () => isOwnId(first.snapshot.context.spawned.id) && idsOf(childOf(first, 'tally')).join() === 'tally',
  )
  expect('the input of tasks', () => optionsOf(childOf(first, 'callback')).input === 'input')
  expect(
    'active states',
    () => activeStates(first.root).length === 2 && transitionsFor(first.root, { type: 'next' }).length === 1,
  )
  expect('listeners', () => listenerCount(first.root) === 2 && listenerCount(childOf(first, 'tally')) === 1)
  first.check()

  const stored: StoredConversation = { f: machine.id, ...persistMachine(first), t: persistTimers(first) }
  expect('the names of timers', () => stored.t?.some((timer) => timer.length === 2) === true)
  const second = restore(machine, stored, 0)
  made.push(second)
  const brief = childOf(second, 'brief')
  expect(
    'restored actors',
    () => second.snapshot.context.snapshots === 1 && childrenOf(second.root).filter(isRunning).length === 5,
  )
  second.root.send({ type: 'next' })
  second.check()
  expect(
    'restored children',
    () => childOf(second, 'tally').getSnapshot().context === 1 && second.snapshot.context.snapshots === 2,
  )
  expect('cancelled timers', () => second.timers.length === 0)
  expect('stopped tasks', () => isStopped(brief) && brief.getSnapshot().status === 'stopped')
  expect('events for tasks', () => second.sentToTasks.map(({ event }) => event.type).join() === 'note')
  expect('actions', () => ran.join() === 'action' && second.emitted.length === 1)
  expect('reports of steps', () => second.moved && second.events[0]?.event.type === 'next')
  const heard = second.events.length
  childOf(second, 'callback').send({ type: TASK_NEWS, quiet: true })
  expect('the snapshots of tasks', () => second.events.length === heard + 1)
}

function installedVersion(): string {
  try {
    return `XState ${createRequire(import.meta.url)('xstate/package.json').version}`
  } catch {
    // A bundle has no package.json.
    return 'This version of XState'
  }
}

/** Timers that XState has kept to itself would hold the process open. */
function stop({ root }: LiveActor): void {
  try {
    root.stop()
  } catch {
    // Whatever keeps it from stopping has failed the probe already.
  }
}

let passed = false

/** Throws unless the installed XState works inside as this library needs. Once it has passed, it costs nothing. */
export function checkXState(): void {
  if (passed) return
  const made: LiveActor[] = []
  let part = 'actors'
  try {
    runProbe((name, holds) => {
      part = name
      if (!holds()) throw new Error(`The check of ${name} failed.`)
      part = 'actors'
    }, made)
    passed = true
  } catch (cause) {
    throw new Error(
      `${installedVersion()} has changed how it handles ${part} inside, so flows would lose work. Update statechat, or install an XState that it was tested with: npm install --save-exact xstate@${TESTED_VERSION}`,
      { cause },
    )
  } finally {
    made.forEach(stop)
  }
}
