/** A machine's shape, as plain data. */
export interface ChartGraph {
  readonly root: ChartState
  /** State by state, in the order in which XState tries them. */
  readonly transitions: readonly ChartTransition[]
}

export interface ChartState {
  /** XState's id, which is unique in the machine and may hold any character. */
  readonly id: string
  /** Its name within its parent; for the root, the machine's id. */
  readonly key: string
  readonly type: 'atomic' | 'compound' | 'parallel' | 'final' | 'history'
  readonly history: 'shallow' | 'deep' | undefined
  /** The id of a compound state's first child. */
  readonly initial: string | undefined
  readonly description: string | undefined
  readonly entry: readonly string[]
  readonly exit: readonly string[]
  /** The names of the actors that it invokes. */
  readonly invokes: readonly string[]
  readonly children: readonly ChartState[]
}

export interface ChartTransition {
  readonly id: string
  readonly source: string
  /** Empty when it leaves no state. */
  readonly targets: readonly string[]
  /** Such as `text`, `after 3s`, `done` or `always`. */
  readonly event: string
  readonly guard: string | undefined
  readonly actions: readonly string[]
  /** The event, then the guard in brackets. */
  readonly label: string
}

/** An SVG element as plain data, so that a page can show it without parsing markup. */
export interface Shape {
  readonly tag: string
  readonly attributes: Readonly<Record<string, string | number>>
  readonly children: readonly (Shape | string)[]
}

export interface Drawing {
  readonly width: number
  readonly height: number
  /** A state has `data-state`. A transition's label and its arrow have `data-transitions`, with spaces between ids. */
  readonly shapes: readonly Shape[]
}
