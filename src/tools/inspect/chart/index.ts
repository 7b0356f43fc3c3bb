export { graphOf } from './graph.ts'
export { chartSvg } from './svg.ts'
