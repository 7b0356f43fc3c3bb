import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Option } from 'commander'
import { Failure, messageOf } from '../failure.ts'

export const optionsOption = (): Option =>
  new Option('--options <file>', 'a module whose default export is the options of generateTests')

/** Call it after loading the bot, which teaches the process TypeScript. */
export async function testOptionsIn(file: string | undefined): Promise<object> {
  if (file === undefined) return {}
  const { default: options } = await import(pathToFileURL(resolve(file)).href).catch((error) => {
    throw new Failure('unable', `${file} cannot be imported. ${messageOf(error)}`)
  })
  if (typeof options === 'object' && options !== null) return options
  throw new Failure(
    'unable',
    `${file} has no default export. Export the options, as in: export default { coverage: 100 }`,
  )
}
