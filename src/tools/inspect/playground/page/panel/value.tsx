import type { JSX } from 'preact'
import type { ValueView } from '../../view.ts'

/** Deeper levels, and long lists, start folded. */
const UNFOLDED = { depth: 2, entries: 8 } as const

export function ValueTree({ value, depth = 0 }: { readonly value: ValueView; readonly depth?: number }): JSX.Element {
  if (!value.entries?.length) return <p class={`tree ${value.kind}`}>{value.text}</p>
  return (
    <ul class="tree">
      {value.entries.map(([key, item]) => {
        const line = (
          <>
            <span class="key">{key}:</span> <span class={item.kind}>{item.text}</span>
          </>
        )
        return (
          <li key={key}>
            {item.entries?.length ? (
              <details open={depth < UNFOLDED.depth && item.entries.length <= UNFOLDED.entries}>
                <summary>{line}</summary>
                <ValueTree value={item} depth={depth + 1} />
              </details>
            ) : (
              line
            )}
          </li>
        )
      })}
    </ul>
  )
}
