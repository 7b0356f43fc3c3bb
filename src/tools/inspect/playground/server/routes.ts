import type { IncomingMessage, ServerResponse } from 'node:http'
import { basename, dirname, parse } from 'node:path'
import { z } from 'zod'
import { draw } from '../../chart/draw.ts'
import type { Drawing } from '../../chart/model.ts'
import { commandSchema, MAX_FILE_BYTES } from '../commands.ts'
import { PlaygroundBot } from '../session/playground-bot.ts'
import { ASSET_TYPES, type Assets } from './assets.ts'
import { Feed } from './feed.ts'
import { refusalOf, SECURITY_HEADERS } from './guard.ts'

const MAX_BODY_BYTES = Math.ceil(MAX_FILE_BYTES * 1.4)
/** Only these are shown as pictures, by their first bytes. Any other file is a download, so none can run as a page. */
const PICTURES = Object.entries({ png: /^\x89PNG/, jpeg: /^\xff\xd8\xff/, gif: /^GIF8/, webp: /^RIFF.{4}WEBP/s })

interface LoadedBot {
  readonly session: PlaygroundBot
  readonly feed: Feed
}

/** `shop/bot.ts` is the shop, and `src/bot.ts` is its project. */
function nameOf(file: string): string {
  const { name, dir } = parse(file)
  if (!['bot', 'index', 'main'].includes(name)) return name
  return basename(basename(dir) === 'src' ? dirname(dir) : dir) || name
}

/** Answers the page. A bot is loaded when it is first looked at. */
export class Routes {
  readonly #files: readonly string[]
  readonly #assets: Assets
  readonly #loadedBots = new Map<string, LoadedBot>()
  readonly #drawings = new Map<string, Promise<Drawing>>()

  constructor(files: readonly string[], assets: Assets) {
    this.#files = files
    this.#assets = assets
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value)
    const refusal = refusalOf(request)
    if (refusal) return json(response, 403, { error: refusal })
    try {
      await this.#route(request, response)
    } catch (error) {
      json(response, 400, { error: error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message })
    }
  }

  stageOf(file: string): LoadedBot {
    const known = this.#loadedBots.get(file)
    if (known) return known
    const feed: Feed = new Feed(() => session.view())
    const session = new PlaygroundBot(file, () => feed.changed())
    this.#loadedBots.set(file, { session, feed })
    return { session, feed }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#loadedBots.values()].map(({ session }) => session.close()))
  }

  async #route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost')
    const asset = (pathname.slice(1) || 'index.html') as keyof Assets
    if (Object.hasOwn(ASSET_TYPES, asset))
      return void response.writeHead(200, { 'content-type': ASSET_TYPES[asset] }).end(this.#assets[asset])
    if (pathname === '/bots') return json(response, 200, this.#files.map(nameOf))

    const [, index, part] = /^\/bots\/(\d+)\/(\w+)$/.exec(pathname) ?? []
    const file = this.#files[Number(index)]
    if (file === undefined) return json(response, 404, { error: 'There is no such page.' })
    const { session, feed } = this.stageOf(file)
    const id = searchParams.get('id') ?? ''
    switch (`${request.method} ${part}`) {
      case 'GET view':
        return feed.join(response)
      case 'GET chart':
        return json(response, 200, await this.#drawing(session, id))
      case 'GET file':
        return sendFile(response, session.emulator.file(id)?.bytes)
      case 'POST commands': {
        const answer = await session.run(commandSchema.parse(await bodyOf(request)))
        feed.flush()
        return json(response, 200, answer ?? {})
      }
      default:
        return json(response, 404, { error: 'There is no such page.' })
    }
  }

  #drawing({ charts }: PlaygroundBot, digest: string): Promise<Drawing> {
    const chart = charts.find((it) => it.digest === digest)
    const drawing = this.#drawings.get(digest) ?? (chart && draw(chart.graph))
    if (!drawing) throw new RangeError('The bot has no such chart any more.')
    this.#drawings.set(digest, drawing)
    return drawing
  }
}

function json(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
}

function sendFile(response: ServerResponse, bytes: Uint8Array | undefined): void {
  if (!bytes) {
    json(response, 404, { error: 'There is no such file.' })
    return
  }
  const start = Buffer.from(bytes.subarray(0, 12)).toString('latin1')
  const [picture] = PICTURES.find(([, signature]) => signature.test(start)) ?? []
  const download = { 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' }
  response.writeHead(200, picture ? { 'content-type': `image/${picture}` } : download).end(bytes)
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  if (!(Number(request.headers['content-length']) <= MAX_BODY_BYTES))
    throw new RangeError('A command states its length, and holds a file of at most 10 MB.')
  return JSON.parse(Buffer.concat(await request.toArray()).toString())
}
