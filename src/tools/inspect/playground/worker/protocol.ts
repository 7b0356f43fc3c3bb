import type { StatelyInspectionEvent } from '@statelyai/inspect'
import type { Update } from 'grammy/types'
import type { StoreImage } from '../../../../store/sqlite/image.ts'
import type { ChartGraph } from '../../chart/model.ts'
import type { ClockSetting } from '../movable-clock.ts'
import type { ChartName, Problem, Standing, TurnView } from '../view.ts'

export interface Chart extends ChartName {
  readonly graph: ChartGraph
}

/** What the file turned out to hold. */
export interface Loaded {
  readonly charts: readonly Chart[]
  /** Set when a test can import the bot under this name, without starting it. */
  readonly exportName: string | undefined
}

/** From the playground to the process that runs the bot, which answers each with `done`. */
export type Request =
  | { readonly type: 'load'; readonly file: string; readonly token: string; readonly apiRoot: string }
  | { readonly type: 'start'; readonly image: StoreImage | undefined; readonly clock: ClockSetting }
  | { readonly type: 'deliver'; readonly update: Update }
  | { readonly type: 'advance'; readonly until: number }
  | { readonly type: 'setClock'; readonly clock: ClockSetting }
  | { readonly type: 'halt' }

/** From the bot's process to the playground. */
export type News =
  | { readonly type: 'done'; readonly id: number }
  | { readonly type: 'imported'; readonly path: string }
  | { readonly type: 'loaded'; readonly loaded: Loaded }
  | { readonly type: 'wants'; readonly kinds: readonly string[] }
  | { readonly type: 'turn'; readonly turn: Omit<TurnView, 'id'> }
  | {
      readonly type: 'stored'
      readonly image: StoreImage
      readonly standing: Standing | undefined
    }
  | { readonly type: 'inspected'; readonly event: StatelyInspectionEvent }
  | { readonly type: 'clock'; readonly clock: ClockSetting }
  | { readonly type: 'problem'; readonly problem: Problem }
  /** The process ends after this. */
  | { readonly type: 'fatal'; readonly problem: Problem }
