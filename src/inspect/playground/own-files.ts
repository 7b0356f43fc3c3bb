import { sep } from 'node:path'
import { fileURLToPath } from 'node:url'

const LIBRARY = ['../../', '../../../machines/'].map((folder) => fileURLToPath(new URL(folder, import.meta.url)))

/** Whether a file is the author's, and not a dependency's or, when it is linked from a checkout, statechat's own. */
export const isAuthors = (path: string): boolean =>
  !path.split(sep).includes('node_modules') && !LIBRARY.some((folder) => path.startsWith(folder))
