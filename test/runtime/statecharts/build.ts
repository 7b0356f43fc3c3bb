import { assign, cancel, emit, enqueueActions, fromTransition, raise, sendParent, sendTo, setup } from 'xstate'
import { eventsAt } from './generate.ts'

const reducer = fromTransition((count) => count + 1, 0)

const brief = setup({}).createMachine({
  initial: 'on',
  states: { on: { after: { 10: 'off' } }, off: { type: 'final' } },
})

const custom = {
  getInitialSnapshot: () => ({ status: 'active', heard: new Set() }),
  transition: (snapshot, { type }) => ({ ...snapshot, heard: new Set([...snapshot.heard, type]) }),
  getPersistedSnapshot: ({ heard, ...rest }) => ({ ...rest, list: [...heard] }),
  restoreSnapshot: ({ list, ...rest }) => ({ ...rest, heard: new Set(list) }),
}

/** Generated ids differ from run to run. */
const withoutIds = (text) => text.replace(/x:[\w:]+/g, 'x')

/** All that an author could read from an actor and its children. */
export function describeSnapshot(
  { status, value, context, output, error, heard, historyValue = {}, children = {} },
  below = 'active',
) {
  // XState leaves some children of an actor that has ended 'active', though they are stopped.
  if (below !== 'active' && status === 'active') status = 'stopped'
  const { spawned = [], notes = {}, ...rest } = typeof context === 'object' ? context : { context }
  return {
    ...{
      status,
      output,
      error: error?.message,
      heard,
      rest,
      value: JSON.stringify(value),
      notes: Object.entries(notes),
    },
    spawned: spawned.map((it) => withoutIds(it.id ?? it)),
    history: Object.entries(historyValue).map(([id, states]) => [id, states.map((state) => state.id).sort()]),
    children: Object.entries(children).map(([id, child]) => [
      withoutIds(id),
      describeSnapshot(child.getSnapshot(), status),
    ]),
  }
}

function actionOf(action) {
  const { type, delay, id, index, src, systemId, sync } = action
  const timing = { delay, id }
  switch (action.do) {
    case 'raise':
      return raise({ type }, timing)
    case 'cancel':
      return cancel(id)
    case 'emit':
      return emit(({ context }) => ({ type: 'told', at: context.moves }))
    case 'write':
      return assign({ notes: ({ context }) => ({ ...context.notes, [action.key]: context.moves }) })
    case 'sendParent':
      return sendParent({ type }, timing)
    case 'sendTo':
      return sendTo(action.to, { type }, timing)
    case 'throw':
      return () => {
        throw new Error('Broken')
      }
  }
  return enqueueActions(({ context: { spawned }, enqueue, system }) => {
    const chosen = spawned[index]
    const stop = (child) => {
      enqueue.stopChild(child)
      enqueue.assign({ spawned: spawned.filter((it) => it !== child) })
    }
    if (action.do === 'stop' && chosen) stop(chosen)
    if (action.do === 'sendToSpawned' && chosen) enqueue.sendTo(chosen, { type }, timing)
    if (action.do === 'sendToSystem' && system.get(systemId)) enqueue.sendTo(system.get(systemId), { type }, timing)
    if (action.do !== 'spawn' || spawned.length > 3) return
    const options = { systemId: system.get(systemId) ? undefined : systemId, syncSnapshot: sync }
    if (spawned.includes(id)) stop(id)
    if (id !== undefined) enqueue.spawnChild(src, { ...options, id })
    enqueue.assign({ spawned: ({ context, spawn }) => [...context.spawned, id ?? spawn(src, options)] })
  })
}

/** The machine that `generate` described. It gives `log` a line for each entry, exit and transition. */
export function build({ id, level, root, children }, log) {
  const note =
    (what) =>
    ({ context, event }) =>
      log(withoutIds(`${level} ${what} on ${event.type} at move ${context.moves}`))
  // Each machine has only so many moves, so that every circle ends.
  const transitionOf = (source, { target, reenter, every, actions }) => ({
    target: target && `#${target.replace(/[\\.]/g, '\\$&')}`,
    reenter,
    guard: ({ context }) => context.moves < (level === 0 ? 60 : 12) && (context.moves + 1) % every === 0,
    actions: [
      assign({ moves: ({ context }) => context.moves + 1 }),
      note(`${source.id} to ${target}`),
      ...actions.map(actionOf),
    ],
  })
  const configOf = (state) => {
    const { kind, ownId, history, states, entry, exit, on, after, always, onDone, invoke } = state
    if (kind === 'history') return { type: kind, history }
    const one = (transition) => transition && transitionOf(state, transition)
    const each = (table = {}) => Object.fromEntries(Object.entries(table).map(([key, it]) => [key, one(it)]))
    return {
      ...{ id: ownId, type: kind, on: each(on), after: each(after), always: one(always), onDone: one(onDone) },
      initial: kind === 'compound' ? states[0].key : undefined,
      states: Object.fromEntries(states.map((inner) => [inner.key, configOf(inner)])),
      entry: [note(`enter ${state.id}`), ...entry.map(actionOf)],
      exit: [note(`exit ${state.id}`), ...exit.map(actionOf)],
      invoke: invoke && { ...invoke, onDone: one(invoke.onDone), onSnapshot: one(invoke.onSnapshot) },
    }
  }
  const config = configOf(root)
  // The root hears every event, since a bot sends a flow none that it has no transition for.
  const hear = { actions: [note('hears'), assign({ moves: ({ context }) => context.moves + 1 })] }
  for (const type of [...eventsAt(level), 'xstate.snapshot.*', 'xstate.done.actor.*', 'xstate.error.actor.*'])
    config.on[type] = [config.on[type] ?? [], hear].flat()
  const machines = Object.entries(children).map(([name, child]) => [name, build(child, log)])
  return setup({ actors: { ...Object.fromEntries(machines), reducer, custom, brief } }).createMachine({
    ...config,
    id,
    context: { moves: 0, notes: {}, spawned: [] },
    output: ({ context }) => context.moves,
  })
}
