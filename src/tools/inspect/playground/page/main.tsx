import { render } from 'preact'
import { App } from './app.tsx'

const bots: string[] = await (await fetch('/bots')).json()
render(<App bots={bots} />, document.body)
