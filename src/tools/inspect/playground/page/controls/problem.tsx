import type { JSX } from 'preact'
import type { BotView, Problem } from '../../view.ts'
import { classes } from '../format.ts'
import { useLink } from '../link.ts'
import { Icon, IconButton } from './icon.tsx'

export function Banners({ view: { loadProblem, problem, status } }: { readonly view: BotView }): JSX.Element {
  const { send } = useLink()
  const meanwhile = status === 'down' ? 'Save a fix, and it loads again.' : 'The last version that loaded runs on.'
  return (
    <div class="banners">
      {loadProblem && <Banner problem={loadProblem} note={meanwhile} />}
      {problem && <Banner problem={problem} onDismiss={() => send({ type: 'dismiss' })} />}
    </div>
  )
}

interface BannerProps {
  readonly problem: Problem
  readonly note?: string
  onDismiss?(): void
}

function Banner({ problem: { title, message, source, stack }, note, onDismiss }: BannerProps): JSX.Element {
  return (
    <section class="banner" role="alert">
      <header>
        <Icon name="alert" />
        <h2>{title}</h2>
        {note && <span class="muted">{note}</span>}
        {onDismiss && <IconButton icon="close" label="Dismiss the error" onClick={onDismiss} />}
      </header>
      <p class="message">{message}</p>
      {source && (
        <figure>
          <figcaption>{`${source.file}:${source.line}`}</figcaption>
          <pre>
            {source.lines.map(([number, text]) => (
              <span key={number} class={classes('code-line', number === source.line && 'guilty')} data-line={number}>
                {text}
              </span>
            ))}
          </pre>
        </figure>
      )}
      {stack && (
        <details>
          <summary>Stack trace</summary>
          <pre>{stack}</pre>
        </details>
      )}
    </section>
  )
}
