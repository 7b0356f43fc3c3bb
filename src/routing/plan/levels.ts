import type { Layer } from '../aspects/layer.ts'
import { type Catcher, locationOf, type Settings } from '../blueprint.ts'
import type { KeyedLayer, Level } from './model.ts'

function depthOf({ type }: Catcher): number {
  let depth = 0
  for (let link = type?.prototype; link; link = Object.getPrototypeOf(link)) depth++
  return depth
}

function sortedCatchers(catchers: readonly Catcher[]): Catcher[] {
  for (const catcher of catchers) {
    const first = catchers.find(({ type }) => type === catcher.type)
    if (first && first !== catcher) {
      throw new Error(
        `Two error handlers of one router are for ${catcher.type?.name ?? 'every error'}: the one${locationOf(first.origin)} and the one${locationOf(catcher.origin)}. Remove one.`,
      )
    }
  }
  return catchers.toSorted((a, b) => depthOf(b) - depthOf(a))
}

/** Makes levels, and gives each aspect one key for its stored state, wherever else it is used. */
export class Levels {
  readonly #placed = new Map<Layer, KeyedLayer>()
  readonly #labels = new Map<string, string>()
  /** The parts of aspects that run around every update. */
  readonly interceptors: KeyedLayer[] = []

  get kinds(): string[] {
    return [...this.#placed.values()].map(({ kind }) => kind)
  }

  make(label: string, { layers, catchers }: Settings, parent: Level | undefined): Level {
    return {
      parent,
      layers: layers.map((layer) => this.#placed.get(layer) ?? this.#level(layer, label)),
      catchers: sortedCatchers(catchers),
    }
  }

  #level(layer: Layer, label: string): KeyedLayer {
    const { kind, name, around, intercept } = layer
    let key = name === undefined ? `${kind} on ${label}` : `${kind} named ${name}`
    if (name !== undefined && this.#labels.has(key)) {
      throw new Error(
        `Two ${kind} aspects are named "${name}": one on ${this.#labels.get(key)} and one on ${label}. To share their state, use one aspect in both places; otherwise rename one.`,
      )
    }
    while (this.#labels.has(key)) key += '+'
    this.#labels.set(key, label)
    const placed = { kind, key, around }
    this.#placed.set(layer, placed)
    if (intercept) this.interceptors.push({ kind, key, around: intercept })
    return placed
  }
}
