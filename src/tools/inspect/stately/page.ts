import { createHash } from 'node:crypto'

const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  body { margin: 0; height: 100vh; display: grid; place-items: center }
  main { max-width: 32rem; padding: 1rem }
  h1 { font-size: 1.4rem }
  button { font: inherit; padding: .5rem 1rem; border: 0; border-radius: .5rem; background: #2563eb; color: #fff; cursor: pointer }
  iframe { width: 100%; height: 100vh; border: 0 }
  output { position: fixed; bottom: 1rem; padding: .25rem .75rem; border-radius: .5rem; background: #92400e; color: #fff }
  output:empty { display: none }
`

// The viewer says when it listens, and again if it reloads. It outlives the bot, and must not meet an actor twice.
const SCRIPT = `
  const viewer = new URL(document.body.dataset.viewer)
  const status = document.querySelector('output')
  const frame = Object.assign(document.createElement('iframe'), { title: 'Stately inspector', src: viewer })
  let socket, definitions, last

  function connect() {
    const mine = (socket = new WebSocket('ws://' + location.host + '/?after=' + encodeURIComponent(last)))
    mine.onopen = () => (status.textContent = '')
    mine.onmessage = ({ data }) => {
      const event = JSON.parse(data)
      if (event.type !== '@xstate.actor') last = event.id
      else if (definitions.get(event.sessionId) === event.definition) return
      else definitions.set(event.sessionId, event.definition)
      frame.contentWindow.postMessage(event, viewer.origin)
    }
    mine.onclose = () => {
      if (socket !== mine) return
      status.textContent = 'Waiting for the bot'
      setTimeout(() => socket === mine && connect(), 500)
    }
  }

  addEventListener('message', ({ source, origin, data }) => {
    if (source !== frame.contentWindow || origin !== viewer.origin || data?.type !== '@statelyai.connected') return
    socket?.close()
    definitions = new Map()
    last = ''
    connect()
  })

  document.querySelector('button').onclick = () => {
    status.textContent = 'Waiting for ' + viewer.host
    document.querySelector('main').replaceWith(frame)
  }
`

const hashOf = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

/** The page that frames the viewer. It waits for a press, since any site can open a window on a local address. */
export function bridgePage(viewer: string): { readonly headers: Record<string, string>; readonly html: string } {
  const { origin, host } = new URL(viewer)
  return {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'cache-control': 'no-store',
      'content-security-policy': `default-src 'none'; script-src ${hashOf(SCRIPT)}; style-src ${hashOf(STYLE)}; connect-src 'self'; frame-src ${origin}; frame-ancestors 'none'`,
    },
    html: `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>statechat inspector</title>
<style>${STYLE}</style>
<body data-viewer="${escapeHtml(viewer)}">
<main>
<h1>Stately inspector</h1>
<p>The inspector is a page served by <strong>${escapeHtml(host)}</strong>. Once you open it, it receives the charts, events and contexts of the watched conversations, with what users have written.</p>
<button autofocus>Open the inspector</button>
</main>
<output></output>
<script>${SCRIPT}</script>
</body>
</html>`,
  }
}
