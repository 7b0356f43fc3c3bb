import { FONT } from './cards.ts'

const COLOURS = {
  root: ['#fbfcfd', '#151a21'],
  parent: ['#f1f4f8', '#1b222b'],
  leaf: ['#ffffff', '#28313d'],
  pill: ['#e1e7ef', '#313b49'],
  border: ['#c3ccd8', '#445162'],
  line: ['#8592a3', '#74839a'],
  text: ['#17202b', '#e9eef4'],
  muted: ['#566374', '#a6b3c4'],
} as const

/** The rules for a drawing inside an element of the class `chart`. `pick` makes one colour of a light and a dark one. */
export function chartCss(pick: (light: string, dark: string) => string): string {
  const colour = (name: keyof typeof COLOURS): string => pick(COLOURS[name][0], COLOURS[name][1])
  return `
.chart text { font-family: Helvetica, Arial, "Liberation Sans", sans-serif; font-size: ${FONT.row}px; fill: ${colour('muted')} }
.chart .name { font-size: ${FONT.title}px; font-weight: 700; fill: ${colour('text')} }
.chart .event { font-weight: 700; fill: ${colour('text')} }
.chart .frame { fill: ${colour('leaf')}; stroke: ${colour('border')}; stroke-width: 1.25 }
.chart .compound .frame, .chart .parallel .frame { fill: ${colour('parent')} }
.chart .root .frame, .chart .region .frame { fill: ${colour('root')} }
.chart .region .frame { stroke-dasharray: 6 4 }
.chart .parent text { stroke: ${colour('parent')}; stroke-width: 5; stroke-linejoin: round; paint-order: stroke }
.chart .parent.root text, .chart .parent.region text { stroke: ${colour('root')} }
.chart .ring { fill: none; stroke: ${colour('line')} }
.chart .line { fill: none; stroke: ${colour('line')}; stroke-width: 1.4 }
.chart .any { stroke-width: 1 }
.chart .tip { fill: ${colour('line')} }
.chart .pill { fill: ${colour('pill')} }
.chart .glow { fill: none }
`
}
