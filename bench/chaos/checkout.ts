import { cpSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from '../../test/support/process.ts'

const FENCE = 'if storedToken == token then'

/** A copy for the workers to run, so that every restart gets the same code, and the product needs no switch. */
export function copyCheckout({ fence }: { fence: boolean }): string {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-chaos-'))
  for (const part of ['src', 'machines', 'examples', 'bench/chaos', 'package.json', 'tsconfig.json'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true })
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
  if (!fence) {
    const file = join(folder, 'src/store/redis/lua/commit.lua')
    const script = readFileSync(file, 'utf8')
    if (!script.includes(FENCE)) throw new Error(`commit.lua no longer has "${FENCE}". Name its fence here.`)
    writeFileSync(file, script.replace(FENCE, 'if true then'))
  }
  return folder
}
