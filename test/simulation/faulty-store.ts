import { SHARED } from '../../src/kernel/names.ts'
import { type Commit, type CommitResult, OPEN, type Store, type StoreConnection } from '../../src/store/contract.ts'
import { changesData } from '../../src/store/sqlite/commit.ts'

export interface Line {
  /** Runs an operation, as a step that a fault can strike. With no label it is part of the heartbeat, and no step. */
  step<Result>(label: string | undefined, operation: () => Promise<Result>): Promise<Result>
  /** Passes on news from the store, once the worker can hear it. */
  notify(news: () => void): void
}

/** One worker's way to the store, with every operation going through `line`. */
export function faultyStore(store: Store, line: Line): Store {
  return {
    kind: store.kind,
    async [OPEN](settings) {
      const onWork: typeof settings.onWork = (lane) => line.notify(() => settings.onWork(lane))
      return wrap(await store[OPEN]({ ...settings, onWork }), line, onWork)
    },
  }
}

function wrap(inner: StoreConnection, line: Line, onWork: (lane: 'chat' | 'task') => void): StoreConnection {
  // The store saw these succeed, so it would not know their repeats.
  const applied = new WeakMap<Commit, CommitResult>()
  const unlessHeartbeat = (key: string, label: string) =>
    key === SHARED.poller || key === SHARED.workers || key === SHARED.intake ? undefined : label
  return {
    ...inner,
    append: (appends) => line.step('store.append', () => inner.append(appends)),
    forget: (mailbox, id) => line.step('store.forget', () => inner.forget(mailbox, id)),
    // One mailbox at a time, or the first worker to ask would get them all.
    async claim(lane) {
      const claimed = await line.step('store.claim', () => inner.claim(lane, 1))
      if (claimed.claims.length > 0) onWork(lane)
      return claimed
    },
    commit: (lease, commit) =>
      line.step(changesData(commit) || commit.release ? 'store.commit' : undefined, async () => {
        const result = applied.get(commit) ?? (await inner.commit(lease, commit))
        applied.set(commit, result)
        return result
      }),
    read: (mailbox, keys) => line.step('store.read', () => inner.read(mailbox, keys)),
    contents: (mailbox) => line.step('store.contents', () => inner.contents(mailbox)),
    outboxLength: (mailbox) => line.step('store.outboxLength', () => inner.outboxLength(mailbox)),
    sweep: () => line.step(undefined, () => inner.sweep()),
    ping: () => line.step(undefined, () => inner.ping()),
    time: () => line.step(undefined, () => inner.time()),
    presence: {
      announce: () => line.step(undefined, () => inner.presence.announce()),
      isGone: (id) => line.step(undefined, () => inner.presence.isGone(id)),
    },
    shared: {
      ...inner.shared,
      get: (key) => line.step(unlessHeartbeat(key, 'store.get'), () => inner.shared.get(key)),
      swap: (key, ...rest) => line.step(unlessHeartbeat(key, 'store.swap'), () => inner.shared.swap(key, ...rest)),
    },
    deadLetters: {
      ...inner.deadLetters,
      add: (...letter) => line.step('store.bury', () => inner.deadLetters.add(...letter)),
    },
  }
}
