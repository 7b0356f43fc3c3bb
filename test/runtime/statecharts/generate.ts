// Describes a random statechart as JSON, so that a failing case can be read. `roll(n)` gives 0 to n - 1.

const KEYS = ['a', 'b', 'c.d', 'two words', '1', '2', 'x#y', 'constructor', 'é\\']
const MACHINE_IDS = ['m', 'shop.checkout', 'my flow', 'a#b']
const NAMES = ['one', 'a.b', '#2 x', '__proto__', 'constructor', '7']
const DELAYS = [0, 10, 20, 30, 70]
const DEEPEST_MACHINE = 2

/** Each level of machines has events of its own, since a bot gives an event to the innermost machine that takes it. */
export const eventsAt = (level) => ['go', 'do.it', 'x y'].map((type) => `${type}${level}`)

export function generate(roll) {
  const pick = (list) => list[roll(list.length)]
  const oneIn = (n) => roll(n) === n - 1
  const upTo = (n, make) => Array.from({ length: roll(n + 1) }, make)
  let count = 0

  function stateAt(path, depth, all) {
    const kind = depth < 3 && (depth === 0 || oneIn(depth + 1)) ? pick(['compound', 'compound', 'parallel']) : 'atomic'
    const ownId = depth > 0 && oneIn(5) ? `${pick(NAMES)}.${count++}` : undefined
    const state = { key: path.at(-1), id: ownId ?? path.join('.'), ownId, kind, states: [] }
    all.push(state)
    if (kind === 'atomic') return state
    const first = roll(KEYS.length)
    for (let index = 0, size = 2 + roll(2); index < size; index++)
      state.states.push(stateAt([...path, KEYS[(first + index) % KEYS.length]], depth + 1, all))
    const leaf = (key, more) => {
      state.states.push({ key, id: [...path, key].join('.'), states: [], ...more })
      all.push(state.states.at(-1))
    }
    if (kind === 'compound' && oneIn(path.length === 1 && all.isFlow ? 8 : 2)) leaf('end', { kind: 'final' })
    if (depth > 0 && oneIn(2)) leaf('was.at', { kind: 'history', history: pick(['shallow', 'deep']) })
    return state
  }

  function actionAt(level, actors, invoked) {
    const timing = () => (oneIn(2) ? { delay: pick(DELAYS), id: oneIn(2) ? pick(NAMES.slice(2, 4)) : undefined } : {})
    const toChild = () => ({ type: pick(eventsAt(level + 1)), ...timing() })
    const common = [
      () => ({ do: 'raise', type: pick(eventsAt(level)), ...timing() }),
      () => ({ do: 'cancel', id: pick(NAMES.slice(2, 4)) }),
      () => ({ do: 'emit' }),
      () => ({ do: 'write', key: pick(NAMES) }),
    ]
    const ofChild = [() => ({ do: 'sendParent', type: pick(eventsAt(level - 1)), ...timing() })]
    const ofParent = [
      () => ({
        do: 'spawn',
        src: pick(actors),
        id: oneIn(3) ? undefined : pick(NAMES.filter((name) => level === 0 || name !== '__proto__')),
        systemId: oneIn(4) ? undefined : `the.one ${level}`,
        sync: oneIn(2),
      }),
      () => ({ do: 'stop', index: roll(3) }),
      () => ({ do: 'sendToSpawned', index: roll(3), ...toChild() }),
      () => ({ do: 'sendToSystem', systemId: `the.one ${level}`, ...toChild() }),
    ]
    // XState would find Object.prototype, once that child is gone.
    if (invoked && invoked !== '__proto__' && oneIn(2)) return { do: 'sendTo', to: invoked, ...toChild() }
    if (level > 0 && actors.length === 0 && oneIn(30)) return { do: 'throw' }
    return pick([...common, ...(level > 0 ? ofChild : []), ...(actors.length > 0 ? [...ofParent, ofParent[0]] : [])])()
  }

  function machineAt(level) {
    const id = pick(MACHINE_IDS)
    const all = Object.assign([], { isFlow: level === 0 })
    const root = stateAt([id], level, all)
    root.ownId = undefined
    root.id = id
    const hasChildren = level < DEEPEST_MACHINE && (level === 0 ? !oneIn(4) : oneIn(3))
    const children = hasChildren ? { 'kid.one': machineAt(level + 1), two: machineAt(level + 1) } : {}
    const actors = hasChildren ? [...Object.keys(children), 'reducer', 'custom', 'brief'] : []
    const targets = all.filter((state) => state !== root)
    const histories = all.filter(({ kind }) => kind === 'history')
    const free = [...NAMES].map((name) => (name === '__proto__' && level > 0 ? name : `${name} invoked`))
    for (const state of all.filter(({ kind }) => kind !== 'history')) {
      const invokes = hasChildren && state.kind !== 'final' && free.length > 0 && oneIn(4)
      const invoked = invokes ? free.splice(roll(free.length), 1)[0] : undefined
      const siblings = all.find(({ states }) => states.includes(state))?.states ?? []
      const actions = (child) => upTo(2, () => actionAt(level, actors, child))
      const transition = () => {
        const among = pick([siblings, siblings, targets, histories, []])
        return {
          target: among.length > 0 ? pick(among).id : undefined,
          reenter: state !== root && oneIn(6),
          every: 1 + roll(2),
          actions: actions(among.length > 0 ? undefined : invoked),
        }
      }
      state.entry = oneIn(2) ? actions(invoked) : []
      state.exit = oneIn(4) ? actions() : []
      if (state.kind === 'final') continue
      state.on = Object.fromEntries(upTo(2, () => [pick(eventsAt(level)), transition()]))
      if (oneIn(4)) state.after = { [pick(DELAYS.slice(1))]: transition() }
      if (oneIn(5)) state.always = { ...transition(), every: 3 + roll(2) }
      if (state !== root && state.kind !== 'atomic' && oneIn(2)) state.onDone = transition()
      if (!invokes) continue
      state.invoke = {
        id: invoked,
        src: pick(actors),
        onDone: transition(),
        onSnapshot: oneIn(2) ? transition() : undefined,
      }
    }
    return { id, level, root, children }
  }

  const chart = machineAt(0)
  const steps = Array.from({ length: 12 }, () => (oneIn(3) ? pick(DELAYS.slice(1)) : pick(eventsAt(0))))
  return { chart, steps: [...steps, 200] }
}
