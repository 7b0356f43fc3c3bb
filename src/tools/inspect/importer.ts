import { register } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { MessageChannel } from 'node:worker_threads'

/** Imports a TypeScript or JavaScript file by its absolute path. */
export type Importer = (path: string) => Promise<Record<string, unknown>>

/** Called with the path of each file that an import reads. */
export type OnImport = (path: string) => void

/**
 * A project that has tsx runs its files with it, so the tools do too. Any other gets jiti, which is slower, but which
 * unlike tsx brings no 11 MiB of esbuild into every install.
 */
export async function createImporter(entry: string, onImport?: OnImport): Promise<Importer> {
  const tsx = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]).catch((error) => {
    if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error
  })
  if (!tsx) return jitiImporter(entry, onImport)
  const [esm, commonJs] = tsx
  commonJs.register()
  esm.register({ onImport: onImport && ((url) => url.startsWith('file:') && onImport(fileURLToPath(url))) })
  return (path) => import(pathToFileURL(path).href)
}

async function jitiImporter(entry: string, onImport?: OnImport): Promise<Importer> {
  const { createJiti } = await import('jiti')
  const options = { fsCache: false, jsx: true, tsconfigPaths: true }
  const compiler = createJiti(entry, options)
  const jiti = createJiti(entry, {
    ...options,
    // jiti keeps no list of the files that failed.
    transform(file) {
      if (file.filename) onImport?.(file.filename)
      return { code: compiler.transform(file) }
    },
  })
  if (onImport) reportNativeImports(onImport)
  return (path) =>
    jiti.import<Record<string, unknown>>(path).catch((error) => {
      // The playground shows the source of a place that starts a line.
      if (error instanceof Error && error.message.startsWith('ParseError'))
        error.message = error.message.replace(/ *\n +/, '\n')
      throw error
    })
}

const REPORTING_HOOKS = `let port
export const initialize = (given) => { port = given }
export const load = (url, context, next) => { port.postMessage(url); return next(url, context) }`

/** jiti leaves plain ES modules to Node. */
function reportNativeImports(onImport: OnImport): void {
  const { port1, port2 } = new MessageChannel()
  port1.on('message', (url: string) => url.startsWith('file:') && onImport(fileURLToPath(url))).unref()
  register(`data:text/javascript,${encodeURIComponent(REPORTING_HOOKS)}`, { data: port2, transferList: [port2] })
}
