import type { AnyStateMachine } from 'xstate'
import { draw } from './draw.ts'
import { graphOf } from './graph.ts'
import type { Shape } from './model.ts'
import { chartCss } from './style.ts'

// XML has no way to write control characters or halves of a surrogate pair.
const escapeXml = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ').replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`)

function markup(node: Shape | string): string {
  if (typeof node === 'string') return escapeXml(node)
  const attributes = Object.entries(node.attributes).map(([name, value]) => ` ${name}="${escapeXml(String(value))}"`)
  return `<${node.tag}${attributes.join('')}>${node.children.map(markup).join('')}</${node.tag}>`
}

/** A machine's chart as an SVG document that needs no other file, and follows its viewer's light or dark theme. */
export async function chartSvg(machine: AnyStateMachine): Promise<string> {
  const { width, height, shapes } = await draw(graphOf(machine))
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" class="chart" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escapeXml(machine.id)}</title>`,
    `<style>${chartCss((light) => light)}@media (prefers-color-scheme: dark) {${chartCss((_light, dark) => dark)}}</style>`,
    ...shapes.map(markup),
    '</svg>\n',
  ].join('\n')
}
