// The process that runs an author's bot for the playground. A new one takes over at each reload, crash and step back.
import { problemOf } from './problem.ts'
import type { News, Request } from './protocol.ts'
import { Run } from './run.ts'

const FAILURES: Partial<Record<Request['type'], string>> = {
  load: 'The bot could not be loaded',
  start: 'The bot could not start',
}

const tell = (news: News, sent: () => void = () => {}): void => void process.send?.(news, sent)
const run = new Run(tell)

function die(title: string, error: unknown): void {
  tell({ type: 'fatal', problem: problemOf(title, error) }, () => process.exit(1))
}

async function serve(request: Request): Promise<void> {
  switch (request.type) {
    case 'load':
      return run.load(request)
    case 'start':
      return run.start(request.image, request.clock)
    case 'deliver':
      return run.deliver(request.update)
    case 'advance':
      return run.advance(request.until)
    case 'setClock':
      run.clock.setting = request.clock
      return
    case 'halt':
      return run.halt()
  }
}

process.on('message', ({ id, request }: { id: number; request: Request }) => {
  serve(request).then(
    () => tell({ type: 'done', id }),
    (error) => die(FAILURES[request.type] ?? 'The bot has crashed', error),
  )
})
process.on('uncaughtException', (error) => die('Nothing caught this error, so the bot has crashed', error))
process.on('disconnect', () => process.exit())
