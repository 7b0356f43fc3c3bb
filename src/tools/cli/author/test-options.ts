import { Option } from 'commander'
import { errorMessage } from '../../../checks.ts'
import { importFile } from '../../inspect/load.ts'
import { Failure } from '../failure.ts'

export const optionsOption = (): Option =>
  new Option('--options <file>', 'a module whose default export is the options of generateTests')

export async function testOptionsIn(file: string | undefined): Promise<object> {
  if (file === undefined) return {}
  const { default: options } = await importFile(file).catch((error) => {
    throw new Failure('unable', `${file} cannot be imported. ${errorMessage(error)}`)
  })
  if (typeof options === 'object' && options !== null) return options
  throw new Failure(
    'unable',
    `${file} has no default export. Export the options, as in: export default { coverage: 100 }`,
  )
}
