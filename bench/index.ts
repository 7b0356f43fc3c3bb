// npm run bench -- --help. Compiles the benchmark with the library, and runs it on plain Node.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { build } from './harness/build.ts'

let stop = (_signal: NodeJS.Signals): void => process.exit(130)
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => stop(signal))

const built = await build()
process.once('exit', built.remove)
// The channel closes if this process is killed, and the child then ends with all that it started.
const child = spawn(process.execPath, [built.main, ...process.argv.slice(2)], {
  env: { ...process.env, TMPDIR: built.scratch },
  stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
})
stop = (signal) => void child.kill(signal)
const [code] = await once(child, 'exit')
process.exitCode = code ?? 1
