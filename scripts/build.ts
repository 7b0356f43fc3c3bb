import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { loadAssets } from '../src/tools/inspect/playground/server/assets.ts'
import { buildCode } from './build/code.ts'
import { buildDeclarations } from './build/declarations.ts'
import { noticesFor } from './build/notices.ts'

rmSync('dist', { recursive: true, force: true })
const inputs = await buildCode('dist')
buildDeclarations()
writeFileSync('dist/THIRD-PARTY-NOTICES.md', noticesFor(inputs))

mkdirSync('dist/page')
for (const [name, text] of Object.entries(await loadAssets())) writeFileSync(`dist/page/${name}`, text)
