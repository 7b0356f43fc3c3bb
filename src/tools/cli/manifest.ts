import { createRequire } from 'node:module'
import { dirname } from 'node:path'

type Ranges = Readonly<Record<string, string>>

interface Manifest {
  readonly version: string
  readonly dependencies: Ranges
  readonly peerDependencies: Ranges
  readonly devDependencies: Ranges
}

const require = createRequire(import.meta.url)

/** This package's own package.json. */
export const manifest: Manifest = require('statechat/package.json')

export const packageFolder: string = dirname(require.resolve('statechat/package.json'))
