import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, extname, join } from 'node:path'
import { type Command, Option } from 'commander'
import type { AnyStateMachine } from 'xstate'
import { graphOf } from '../../inspect/chart/graph.ts'
import { definitionOf } from '../../inspect/stately/definition.ts'
import { fileArgument, several } from '../arguments.ts'
import { loadWithoutToken } from '../bots.ts'
import type { Context } from '../context.ts'
import { Failure } from '../failure.ts'
import { flowsOf } from '../flows.ts'
import { mermaidOf } from './mermaid.ts'

const EXTENSIONS = { svg: '.svg', mermaid: '.mmd', json: '.json' } as const
type Format = keyof typeof EXTENSIONS
const FORMATS = Object.keys(EXTENSIONS) as Format[]

export function addGraph(program: Command, context: Context): void {
  program
    .command('graph')
    .description("draw the flows as SVG, Mermaid, or XState JSON for Stately's editor")
    .addArgument(fileArgument())
    .option('--flow <id>', 'only this flow; may be repeated', several)
    .addOption(
      new Option(
        '-f, --format <format>',
        'default: mermaid, or by the extension of --out, or svg for a folder',
      ).choices(FORMATS),
    )
    .option('-o, --out <path>', 'a .svg, .mmd or .json file, or a folder for a file per flow')
    .action(async (file: string, { flow, format, out }: { flow?: string[]; format?: Format; out?: string }) => {
      const flows = flowsOf(await loadWithoutToken(context, file), flow)
      if (out === undefined) return context.terminal.print(await draw(flows, format ?? 'mermaid'))
      const save = async (path: string, text: string): Promise<void> => {
        await mkdir(dirname(path), { recursive: true })
        await writeFile(path, `${text}\n`)
        context.terminal.print(path)
      }
      const named = FORMATS.find((candidate) => EXTENSIONS[candidate] === extname(out).toLowerCase())
      if (named && format && named !== format)
        throw new Failure('usage', `${out} is no name for ${format}. End it in ${EXTENSIONS[format]}.`)
      if (named) return save(out, await draw(flows, named))
      for (const machine of flows)
        await save(join(out, fileNameOf(machine) + EXTENSIONS[format ?? 'svg']), await draw([machine], format ?? 'svg'))
    })
}

const fileNameOf = ({ id }: AnyStateMachine): string =>
  id.replace(/[^\p{L}\p{N}_-]/gu, (character) => `%${character.codePointAt(0)?.toString(16)}`)

async function draw(flows: readonly AnyStateMachine[], format: Format): Promise<string> {
  if (format === 'mermaid') return mermaidOf(flows.map(graphOf))
  const [flow, another] = flows
  if (!flow || another) {
    const ids = flows.map(({ id }) => id).join(', ')
    throw new Failure('usage', `A ${format} file holds one flow. Give --out a folder, or --flow one of ${ids}.`)
  }
  if (format === 'json') return JSON.stringify(definitionOf(flow), undefined, 2)
  const { chartSvg } = await import('../../inspect/chart/index.ts')
  return (await chartSvg(flow)).trimEnd()
}
