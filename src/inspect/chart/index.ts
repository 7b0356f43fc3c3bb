export { graphOf } from './graph.ts'
export type { ChartGraph, ChartState, ChartTransition } from './model.ts'
export { chartSvg } from './svg.ts'
