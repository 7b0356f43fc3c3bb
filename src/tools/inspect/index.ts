export type { InspectorOptions } from './stately/options.ts'
export { type Inspector, inspector } from './stately/plugin.ts'
