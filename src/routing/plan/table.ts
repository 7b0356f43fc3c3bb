import type { Update } from 'grammy/types'
import type { IncomingEvent } from '../../chart/events.ts'
import { keyOf, kindOf } from '../filters/keys.ts'
import { IMPORTANCE, type Route } from './model.ts'

/** By importance, then priority. The sort is stable, which keeps the order of registration. */
export const ranked = (routes: readonly Route[]): Route[] =>
  routes.toSorted(
    (a, b) => IMPORTANCE.indexOf(a.importance) - IMPORTANCE.indexOf(b.importance) || b.priority - a.priority,
  )

const NONE: readonly Route[] = []

/** Finds the routes that may match an update. Exact commands, buttons and callback data cost one look-up. */
export class RouteTable {
  /** In the order in which they are tried. */
  readonly routes: readonly Route[]
  readonly #ranks: ReadonlyMap<Route, number>
  readonly #byKey = new Map<string, Route[]>()
  readonly #byKind = new Map<string, readonly Route[]>()
  readonly #forAnyKind: readonly Route[]

  constructor(routes: readonly Route[]) {
    this.routes = ranked(routes)
    this.#ranks = new Map(this.routes.map((route, rank) => [route, rank]))
    for (const route of this.routes) {
      for (const key of route.filter.keys ?? []) this.#byKey.set(key, [...(this.#byKey.get(key) ?? []), route])
    }
    const unkeyed = this.routes.filter(({ filter }) => !filter.keys)
    this.#forAnyKind = unkeyed.filter(({ filter }) => !filter.kinds)
    for (const kind of new Set(unkeyed.flatMap(({ filter }) => filter.kinds ?? []))) {
      const fitting = unkeyed.filter(({ filter }) => filter.kinds?.includes(kind) ?? true)
      this.#byKind.set(kind, fitting)
    }
  }

  has(key: string): boolean {
    return this.#byKey.has(key)
  }

  /** In order. The two lists are merged as they are read, so that routes after the one that handles cost nothing. */
  *candidates(update: Update, event: IncomingEvent): Generator<Route> {
    const keyed = this.#byKey.get(keyOf(event)) ?? NONE
    const general = this.#byKind.get(kindOf(update)) ?? this.#forAnyKind
    let at = 0
    for (const route of keyed) {
      while (this.#rankOf(general[at]) < this.#rankOf(route)) yield general[at++] as Route
      yield route
    }
    while (at < general.length) yield general[at++] as Route
  }

  #rankOf(route: Route | undefined): number {
    return (route && this.#ranks.get(route)) ?? Number.POSITIVE_INFINITY
  }
}
