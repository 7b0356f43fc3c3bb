import { mkdirSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { CompilerState, Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor'
import { subpaths } from './build/entries.ts'

// Compares the built package's public API with api/, or with --write, rewrites that.

const write = process.argv.includes('--write')
const entries = subpaths.map(({ name }) => ({ name, types: resolve(`dist/lib/${name}.d.ts`) }))
const silent = { default: { logLevel: ExtractorLogLevel.None } }

const configOf = ({ name, types }: (typeof entries)[number]): ExtractorConfig =>
  ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', strict: true, skipLibCheck: true, types: ['node'] },
          files: entries.map((entry) => entry.types),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('node_modules/.cache/api'),
        reportVariants: ['public'],
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: silent, extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  })

mkdirSync('api', { recursive: true })
const configs = entries.map(configOf)
const compilerState = CompilerState.create(configs[0] as ExtractorConfig, {
  additionalEntryPoints: entries.map(({ types }) => types),
})
for (const [index, config] of configs.entries()) {
  const name = entries[index]?.name
  const { apiReportChanged } = Extractor.invoke(config, {
    compilerState,
    localBuild: write,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  })
  const bare =
    readFileSync(`api/${name}.public.api.md`, 'utf8').match(/(?<=@public \(undocumented\)\n)export .*/g) ?? []
  for (const declaration of bare) console.error(`This export of ${name} needs a doc comment: ${declaration}`)
  if (apiReportChanged && !write) {
    console.error(
      `The public API of ${name} has changed. Programs must keep working, so only add to it. If that is so, run: npm run api`,
    )
  }
  if (bare.length > 0 || (apiReportChanged && !write)) process.exitCode = 1
}
