import { execFileSync } from 'node:child_process'
import { chmodSync, cpSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { loadAssets } from '../src/inspect/playground/server/assets.ts'

const PAGE = 'dist/src/inspect/playground/page'

rmSync('dist', { recursive: true, force: true })
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { stdio: 'inherit' })
cpSync('src/store', 'dist/src/store', {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || path.endsWith('.lua'),
})
chmodSync('dist/src/cli/bin.js', 0o755)

mkdirSync(PAGE)
for (const [name, text] of Object.entries(await loadAssets())) writeFileSync(`${PAGE}/${name}`, text)
