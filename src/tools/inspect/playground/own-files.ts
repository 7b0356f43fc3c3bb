import { createRequire } from 'node:module'
import { dirname, join, sep } from 'node:path'

const PACKAGE = dirname(createRequire(import.meta.url).resolve('statechat/package.json'))
const LIBRARY = ['src', 'machines', 'dist'].map((folder) => join(PACKAGE, folder, sep))

/** Whether a file is the author's, and not a dependency's or, when it is linked from a checkout, statechat's own. */
export const isAuthors = (path: string): boolean =>
  !path.split(sep).includes('node_modules') && !LIBRARY.some((folder) => path.startsWith(folder))
